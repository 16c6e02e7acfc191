"""Run the guides for plugin authors from top to bottom."""

import re
import shlex
import sys
from pathlib import Path

import pandas as pd
import pytest

import windframe
from installed import install_project

GUIDES = Path(__file__).parents[3] / "docs/guides"
BLOCK = re.compile(r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


def follow(guide, cli, site):
    for language, path, text in BLOCK.findall((GUIDES / guide).read_text(encoding="utf-8")):
        if path:
            assert Path(path).is_file()
            Path(path).write_text(text, encoding="utf-8")
            sys.modules.pop("windframe_analogue.regressor", None)  # as a new process would
        elif language == "python":
            exec(text, {})
        else:
            for program, *arguments in map(shlex.split, text.replace("\\\n", "").splitlines()):
                if program == "pip":
                    install_project(site, Path(arguments[-1]))
                else:
                    result = cli(*arguments)
                    assert result.code == 0, result.out + result.err


@pytest.mark.slow
def test_the_recipes_run(cli, site):
    follow("plugin-recipes.md", cli, site)

    assert {"neighbours", "last_hours"} <= set(windframe.list_options("forecaster"))


@pytest.mark.slow
def test_the_tutorial_runs(cli, site):
    follow("plugin-author.md", cli, site)

    rmse = pd.read_csv("study/leaderboard.csv").set_index("method")["rmse"]
    assert rmse["analogue"] < rmse["persistence"]
    assert "neighbours" in windframe.load_model("analogue.wf").config["regressor"]
    assert len(pd.read_csv("next.csv")) == 24
