import json
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from sklearn.base import clone

import windframe
from installed import MOODY, install, uninstall
from simulated import SMALL, small_fleet
from windframe.plugin import hookspecs

PIPELINE = ("method=ridge", "forecaster.lead_groups=1", *SMALL)
OPTION_FILES = """
    from pathlib import Path
    from windframe import hookimpl

    @hookimpl
    def windframe_config_folder():
        return Path(__file__).parent / "conf"
"""


class Constant(windframe.Regressor):
    def __init__(self, level: float = 0.5):
        self.level = level

    def fit(self, table, target):
        return self

    def predict(self, table):
        return np.full(len(table), self.level)


def test_runs_and_models_record_the_plugin_and_version_of_each_component(cli, site):
    install(site, "moody", MOODY, version="1.2.3")

    cli(*PIPELINE, "regressor=moody", "out=run")
    cli("fit", *PIPELINE, "regressor=moody", "out=model.wf")

    for info in (windframe.load_run("run").info, windframe.load_model("model.wf").info):
        assert info["components"]["regressor=moody"] == {"plugin": "moody", "version": "1.2.3"}
        assert info["components"]["features=lags"]["plugin"] == "baselines"


def test_the_model_of_an_uninstalled_plugin_names_it(cli, site):
    install(site, "moody", MOODY)
    cli("fit", *PIPELINE, "regressor=moody", "out=model.wf")
    uninstall(site)

    result = cli("predict", "model.wf")

    assert result.code == 2
    assert "the plugin 'moody' 1.2.3, which is not installed" in result.err


@pytest.mark.parametrize(
    ("ending", "cause"),
    [
        ("import absent_package", "No module named 'absent_package'"),
        ("def oops(:", "invalid syntax"),
        ("WINDFRAME_API = 999", "needs plugin API 999"),
        ("windframe_regresors = hookimpl(lambda: {})", "nearest is windframe_regressors"),
        ("def windframe_optimizers(): return {}", "needs @hookimpl"),
        ("windframe_optimizers = hookimpl(lambda: 1 / 0)", "division by zero"),
    ],
)
def test_a_broken_plugin_is_named_and_skipped_whole(cli, site, ending, cause):
    install(site, "moody", f"{MOODY}\n    {ending}\n")

    result = cli("list", "--json")

    regressors = json.loads(result.out)["regressor"]
    assert (result.code, "ridge" in regressors, "moody" in regressors) == (0, True, False)
    assert "Skipped the plugin 'moody'" in result.err
    assert cause in result.err


def test_a_reference_that_cannot_be_imported_spoils_only_its_own_runs(cli, site):
    install(site, "moody", MOODY.replace('"moody": Moody', '"moody": "absent_package:Moody"'))

    assert "moody" in cli("list", "regressor").out
    result = cli(*PIPELINE, "regressor=moody")

    assert result.code == 2
    assert "of the plugin 'moody' cannot be imported" in result.err


def test_a_syntax_error_in_a_component_is_named_with_its_line(cli, site):
    install(site, "moody", MOODY.replace('"moody": Moody', '"moody": "half_written:Moody"'))
    (site / "half_written.py").write_text("import windframe\n\nclass Moody(windframe.Regressor)\n")

    result = cli(*PIPELINE, "regressor=moody")

    assert result.code == 2
    assert "half_written.py, line 3" in result.err


def test_two_plugins_cannot_claim_one_component(cli, site):
    install(site, "moody", MOODY)
    install(site, "twin", MOODY)

    result = cli("list")

    assert result.code == 2
    assert "'moody' and 'twin' both claim the regressor 'moody'" in result.err


def test_a_third_partys_file_replaces_a_built_in_method(cli, site):
    (site / "conf/method").mkdir(parents=True)
    (site / "conf/method/ridge.yaml").write_text("# @package _global_\n")
    install(site, "twin", OPTION_FILES)

    assert "From the plugin twin, in place of windframe's own" in cli("list", "method").out
    assert "needs features=" in cli("+method=ridge").err


def test_a_class_can_be_registered_and_replaced_from_a_notebook(own_registry, tmp_path):
    windframe.register("regressor", "constant", object)
    windframe.register("regressor", "constant", Constant)
    settings = {"regressor": {"name": "constant", "level": 0.2}}

    run = windframe.backtest(*PIPELINE, **settings)
    windframe.fit(*PIPELINE, **settings, out=tmp_path / "model.wf")

    assert run.forecasts["forecast"].to_numpy() == pytest.approx(10)  # of 50 MW
    assert run.info["components"]["regressor=constant"]["plugin"] == "unpackaged"
    forecast = windframe.load_model(tmp_path / "model.wf").predict()["forecast"]
    assert forecast.to_numpy() == pytest.approx(10)


@pytest.mark.parametrize(
    ("kind", "name", "cause"),
    [("part", "scaler", "both claim"), ("regresor", "mine", "Did you mean 'regressor'")],
)
def test_register_refuses_a_taken_name_and_an_unknown_kind(own_registry, kind, name, cause):
    with pytest.raises(windframe.UsageError, match=cause):
        windframe.register(kind, name, Constant)


def test_a_whole_plugin_can_be_registered_without_packaging(own_registry, tmp_path):
    (tmp_path / "method").mkdir()
    (tmp_path / "method/flat.yaml").write_text(
        "# @package _global_\ndefaults: [override /features: lags, override /regressor: constant]"
    )
    hooks = SimpleNamespace(
        windframe_regressors=windframe.hookimpl(lambda: {"constant": Constant}),
        windframe_config_folder=windframe.hookimpl(lambda: tmp_path),
    )

    windframe.register_plugin(hooks, "notebook")
    windframe.register_plugin(hooks, "notebook")  # the cell runs again
    run = windframe.backtest(*SMALL, method="flat")

    assert run.forecasts["forecast"].to_numpy() == pytest.approx(25)
    assert run.info["components"]["regressor=constant"]["plugin"] == "notebook"


def test_registering_a_plugin_from_the_future_says_to_upgrade(own_registry):
    with pytest.raises(windframe.UsageError, match=r"'later'.*Upgrade windframe"):
        windframe.register_plugin(SimpleNamespace(WINDFRAME_API=999), "later")


def test_listing_the_plugins_imports_nothing_heavy():
    script = "import sys, windframe; windframe.list_options('method'); print(*sys.modules)"

    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()

    assert "windframe_kit" in loaded
    assert not {"torch", "sklearn", "pandas", "lightgbm", "hydra"}.intersection(loaded)


def test_every_hook_is_in_the_reference():
    reference = (Path(__file__).parents[1] / "docs/hooks.md").read_text(encoding="utf-8")

    for hook in (name for name in dir(hookspecs) if name.startswith("windframe_")):
        assert f"`{hook}`" in reference


def test_an_edit_in_a_notebook_makes_another_run(own_registry):
    class Edited(Constant):
        def predict(self, table):
            return np.full(len(table), self.level / 2)

    runs = []
    for version in (Constant, Edited):
        windframe.register("regressor", "constant", version)
        runs.append(windframe.backtest(*PIPELINE, regressor="constant"))

    assert windframe.leaderboard(runs)["method"].tolist().count("ridge") == 2


class Level(windframe.Forecaster):
    def __init__(self, level: float = 0.5):
        self.level = level

    def predict(self, windows):
        return np.full(windows.shape, self.level)


class Renames(Level):
    def __init__(self, level: float = 0.5):
        self.share = level


def test_a_forecaster_that_is_named_alone_is_the_method(own_registry):
    windframe.register("forecaster", "level", Level)

    run = windframe.backtest(*SMALL, forecaster="level", seed=np.int64(1))

    assert (run.info["method"], set(run.forecasts["forecast"])) == ("level", {25})


def test_forecasts_that_are_not_shares_of_capacity_are_pointed_out(own_registry, cli):
    windframe.register("forecaster", "level", Level)

    for command in (SMALL, ["check"]):
        result = cli(*command, "forecaster=level", "forecaster.level=25.0")
        assert "shares of capacity" in result.out + result.err


@pytest.mark.parametrize(("component", "words"), [(Renames, "its own name"), (object, "inherit")])
def test_a_class_that_breaks_the_contract_is_explained(own_registry, component, words):
    windframe.register("forecaster", "broken", component)

    with pytest.raises(windframe.UsageError, match=words):
        windframe.backtest(*SMALL, forecaster="broken")


GLOBAL = "# @package _global_\n"
PERSISTS = GLOBAL + "defaults: [{override /forecaster: persistence}]\n"
PICKS_MINE = GLOBAL + "defaults: [{override /forecaster: mine}]\n"


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"method/mine.yaml": PERSISTS + "forcaster: {rate: 1}"}, "Did you mean 'forecaster'"),
        ({"method/mine.yaml": PERSISTS + "task: {horizon: 3h}"}, "sets the task"),
        ({"method/mine.yaml": GLOBAL + "defaults: [{override /task: next_day}]"}, "sets the task"),
        ({"method/mine.yaml": PERSISTS + "forecaster:\nrate: 1"}, "indent the keys"),
        ({"method/mine.yaml": PERSISTS.removeprefix(GLOBAL)}, "@package _global_"),
        ({"method/mine.yaml": PERSISTS + "\tforecaster: {}"}, "not YAML"),
        ({"method/mine.yaml": PICKS_MINE, "forecaster/mine.yaml": "a: 1\nb:2\nc: 3"}, "not YAML"),
        ({"method/mine.yaml": PICKS_MINE, "forecaster/mine.yaml": "rate: 1"}, "needs `name:`"),
        (
            {"method/mine.yaml": PICKS_MINE, "forecaster/mine.yaml": "name: ${by_budget:a,b}"},
            "a value for each",
        ),
        ({"method/mine.yml": PERSISTS}, "must end in .yaml"),
        ({"methods/mine.yaml": PERSISTS}, "named after its group, method"),
        ({}, "does not exist"),
    ],
)
def test_a_slip_in_an_option_file_is_explained(cli, site, files, words):
    for name, text in files.items():
        (site / "conf" / name).parent.mkdir(parents=True, exist_ok=True)
        (site / "conf" / name).write_text(text)
    install(site, "mine", OPTION_FILES)

    result = cli("method=mine", *SMALL)

    assert result.code == 2
    assert words in result.err


@pytest.mark.parametrize(
    "typed", [[], ["forecaster.regressor.alpha=1e9"], ["regressor=ridge", "regressor.alpha=1e9"]]
)
def test_a_forecaster_may_hold_a_regressor(own_registry, typed):
    class Holder(windframe.Forecaster):
        def __init__(self, regressor="ridge"):
            self.regressor = regressor

        def table(self, windows):
            return windows.table({"last": np.nan_to_num(windows.latest()[0])[..., None]})

        def fit(self, windows):
            target = windows.targets.ravel()
            known = ~np.isnan(target)
            self.regressor_ = clone(self.regressor).fit(self.table(windows)[known], target[known])
            return self

        def predict(self, windows):
            return self.regressor_.predict(self.table(windows)).reshape(windows.shape)

    windframe.register("forecaster", "holder", Holder)
    if typed[:1] == ["forecaster.regressor.alpha=1e9"]:
        typed = ["forecaster.regressor.name=ridge", *typed]
    run = windframe.backtest("forecaster=holder", "task=hour_ahead", *typed, farm=small_fleet())
    assert (run.rows["forecast"].std() < 0.1) == bool(typed)
