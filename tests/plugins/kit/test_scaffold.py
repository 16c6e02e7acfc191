import re
import runpy
from pathlib import Path

import pytest
from sklearn.linear_model import Ridge

import windframe
from installed import install_project

KINDS = ("regressor", "features", "representation", "ensembler", "optimizer", "forecaster")


@pytest.mark.many_cases
@pytest.mark.parametrize("kind", KINDS)
def test_a_new_plugin_passes_its_own_tests_and_is_listed(cli, site, monkeypatch, kind):
    assert cli("new-plugin", f"my-{kind}", "--kind", kind).code == 0
    install_project(site, Path(f"my-{kind}"))

    (test_file,) = Path(f"my-{kind}/tests").iterdir()
    tests = [test for name, test in runpy.run_path(test_file).items() if name.startswith("test_")]
    assert len(tests) == 2
    for test in tests:
        test()

    monkeypatch.setenv("COMP_LINE", "windframe +method=my-")
    for command in (["list", kind], ["list", "method"], ["-sc", "query=bash"]):
        assert f"my-{kind}" in cli(*command).out
    assert f"my-{kind}" in cli("--help").out


def test_a_new_regressor_is_about_thirty_lines(cli):
    cli("new-plugin", "mine")

    assert len(Path("mine/windframe_mine/regressor.py").read_text().splitlines()) <= 32


def test_a_new_plugin_may_take_a_name_from_windframe_but_not_from_a_third_party(cli, site):
    result = cli("new-plugin", "analogue")
    windframe.register("regressor", "theirs", Ridge)

    assert result.code == 0
    assert "yours takes its place" in result.err
    assert "already uses the name" in cli("new-plugin", "theirs").err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["../up"], "cannot name a plugin"),
        (["Mine"], "cannot name a plugin"),
        (["null"], "cannot name a plugin"),
        (["kit"], "already uses the name"),
        (["taken"], "already exists"),
        (["mine", "--kind", "model"], "Unknown kind"),
        (["mine", "kind=suite"], "Unknown kind"),
        ([], "needs its name"),
    ],
)
def test_a_bad_request_writes_nothing(cli, arguments, cause):
    Path("taken").mkdir()

    result = cli("new-plugin", *arguments)

    assert result.code == 2
    assert cause in result.err
    assert list(Path().rglob("*")) == [Path("taken")]


@pytest.mark.parametrize(
    ("kind", "to_write"),
    [("weather_service", "def runs(self, order):"), ("market", "def best_bid(self, power,")],
)
def test_another_plugins_kind_gets_its_methods_to_write(cli, site, kind, to_write):
    assert cli("new-plugin", "theirs", f"kind={kind}").code == 0
    install_project(site, Path("theirs"))

    assert to_write in Path(f"theirs/windframe_theirs/{kind}.py").read_text()
    assert "theirs" in cli("list", kind).out
    assert "passed 2 of 2" in cli("check", f"{kind}=theirs").out
    for path in re.findall(r"^\| `(.*?)`", Path("theirs/README.md").read_text(), re.MULTILINE):
        assert Path("theirs", path).is_file()


def test_checking_a_project_that_is_not_installed_says_so(cli):
    cli("new-plugin", "mine")

    assert "pip install -e ./mine" in cli("check", "regressor=mine").err
