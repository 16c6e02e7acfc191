"""Follow the docs word for word, with budget=quick. The plugin tutorial has a test of its own."""

import re
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest

import windframe
from installed import install_project

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w*)[^\n]*\n(.*?)^```", re.MULTILINE | re.DOTALL)
PUBLIC_DATA = re.compile(r"farm=\"?(wf|gefcom|kelmarsh|bom|glob)|reproduce")
# These need a cluster, the network or files that only the reader has, or are parts of a plugin.
NOT_RUN = re.compile(
    r"slurm|launcher=ray|farm\.context|issued/|name=acme|[A-Z]{4,}|Lab|hookimpl|"
    r"open-meteo|windframe weather|farm\.forecasts|farm\.weather=\{|\.grib"
)
TAKES_NO_BUDGET = {
    "sample",
    "inspect",
    "predict",
    "compare",
    "score",
    "list",
    "new-plugin",
    "check",
    "live",
}


def steps(page):
    """Give each command, and each block of Python."""
    for language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "python":
            yield "python", text
        else:
            for line in text.replace("\\\n", "").splitlines():
                if line.startswith(("windframe ", "pip install -e")):
                    yield "shell", line


def follow(page, cli, site, wanted):
    assert cli("sample", "own").code == 0
    for name in ("scada.csv", "recent.csv"):
        shutil.copy("own/power.csv", name)
    for name in ("nwp.csv", "latest.csv"):
        shutil.copy("own/weather.csv", name)
    vendor = windframe.backtest(method="power_curve").forecasts[["origin", "time", "forecast"]]
    vendor.to_csv("vendor.csv", index=False)
    names = {
        "scada": "scada.csv",
        "weather": "nwp.csv",
        "recent": "recent.csv",
        "latest": "latest.csv",
    }
    names = {name: pd.read_csv(path, comment="#") for name, path in names.items()}
    for kind, text in steps(page):
        if not wanted(text):
            continue
        if kind == "python":
            exec(text.replace("(farm=farm", "(budget='quick', farm=farm"), names)
            continue
        program, *arguments = shlex.split(text, comments=True)
        if program == "pip":
            install_project(site, Path(arguments[-1]))
            continue
        if not (arguments[0] in TAKES_NO_BUDGET or re.search(r"budget=|\.yaml", text)):
            arguments.append("budget=quick")
        result = cli(*arguments)
        assert result.code == 0, f"{text}\n{result.err}"


def pages_with(wanted):
    """The pages with such steps. Two have tests of their own, which set up what they need."""
    others = [page for page in PAGES if page.name not in ("plugin-author.md", "hooks.md")]
    found = [page for page in others if any(wanted(text) for _, text in steps(page))]
    return pytest.mark.parametrize("page", found, ids=lambda page: page.stem)


def needs_no_data(text):
    return not (PUBLIC_DATA.search(text) or NOT_RUN.search(text))


def needs_public_data(text):
    return bool(PUBLIC_DATA.search(text)) and not NOT_RUN.search(text)


@pytest.mark.slow
@pages_with(needs_no_data)
def test_the_steps_that_need_no_public_data(page, cli, site):
    follow(page, cli, site, needs_no_data)


@pytest.mark.real_data
@pages_with(needs_public_data)
def test_the_steps_on_public_data(page, cli, site):
    follow(page, cli, site, needs_public_data)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles]
