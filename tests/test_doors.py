"""Kinds, postprocessors, scores, keys and commands, from a plugin outside the source."""

import io
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import windframe
from installed import install
from simulated import SMALL, small_fleet
from windframe import Postprocessor, UsageError

RIDGE = "+method=ridge", *SMALL


@pytest.fixture(autouse=True)
def doors(site):
    install(site, "doors", Path(__file__).with_name("doors.py").read_text())


def predicted(cli, *arguments):
    result = cli("predict", "model.wf", *arguments)
    assert result.code == 0, result.err
    return pd.read_csv(io.StringIO(result.out))


def everything_in(folder):
    return b"".join(path.read_bytes() for path in Path(folder).rglob("*") if path.is_file())


@pytest.mark.slow
def test_a_new_kind_is_listed_checked_used_and_saved(cli):
    assert json.loads(cli("list", "tariff", "--json").out) == {"tariff": ["flat", "none"]}
    assert "passed 2 of 2" in cli("check", "tariff=flat").out
    assert cli(*RIDGE, "tariff=flat", "tariff.rate=3", "out=run").code == 0
    table, run = pd.read_csv("run/forecasts.csv"), windframe.load_run("run")

    assert list(table)[-2:] == ["storm_risk", "value"]
    assert table["value"].tolist() == pytest.approx(3 * table["forecast"])
    assert run.metrics["earned"] == pytest.approx(3 * table["actual"].sum())
    assert cli("fit", "run/config.yaml", "out=model.wf").code == 0
    assert (next_ := predicted(cli))["value"].tolist() == pytest.approx(3 * next_["forecast"])
    assert predicted(cli, "tariff.rate=6")["value"].tolist() == pytest.approx(2 * next_["value"])


@pytest.mark.slow
def test_all_four_work_in_a_sweep_on_one_board(cli):
    swept = "tariff=flat", "postprocessor=none,scale,[scale,unbias]", "by=shortfall"
    result = cli("-m", *RIDGE, *swept, "out=sweep")
    assert result.code == 0, result.err
    board = pd.read_csv("sweep/leaderboard.csv")

    assert len(board) == 4
    assert board["shortfall"].is_monotonic_increasing
    assert "scale" in board["settings"][0]
    assert board["p_value"].min() < 0.05


def test_a_score_is_its_mean_and_crps_ranks_too(cli):
    run = windframe.backtest(*RIDGE)
    rows = run.rows.dropna(subset="actual")

    assert run.metrics["shortfall"] == pytest.approx(
        (rows["forecast"] - rows["actual"]).clip(0).mean()
    )
    assert "shortfall" in run.metrics["persistence"]
    assert windframe.leaderboard(run, by="crps")["crps"][0] == pytest.approx(run.metrics["crps"])


def test_a_score_or_a_report_that_fails_loses_no_run(cli):
    windframe.register("score", "broken", lambda rows: 1 / 0)
    windframe.register("report", "broken", lambda runs, folder: 1 / 0)
    result = cli(*RIDGE, "out=run")

    assert (
        result.code,
        result.err.count("'broken' failed") + result.err.count("broken failed"),
    ) == (0, 2)
    assert "broken" not in windframe.load_run("run").metrics
    assert Path("run/report.html").exists()


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (["Ada"], 0, "hello Ada"),
        (["Ada", "times=2", "--loud"], 0, "HELLO ADA HELLO ADA"),
        (["--help"], 0, "windframe greet NAME [times=1] [loud=false]\n\nSay hello to someone."),
        ([], 2, "greet needs its name"),
        (["Ada", "times=x"], 2, "times=x must be a whole number"),
        (["Ada", "time=2"], 2, "Did you mean 'times'"),
    ],
)
def test_a_command_is_parsed_from_its_signature(cli, arguments, code, words):
    result = cli("greet", *arguments)

    assert (result.code, words in result.out + result.err) == (code, True)
    assert "greet NAME" in cli("--help").out


@pytest.mark.slow
def test_postprocessors_run_in_their_declared_order_and_keep_the_rows():
    plain = windframe.backtest(*RIDGE).forecasts
    halved = windframe.backtest(
        *RIDGE, "postprocessor=scale", "postprocessor.factor=0.25"
    ).forecasts
    both = [
        windframe.backtest(*RIDGE, postprocessor=p)
        for p in (["scale", "unbias"], ["unbias", "scale"])
    ]
    unbiased = windframe.backtest(*RIDGE, postprocessor="unbias").forecasts

    pd.testing.assert_frame_equal(halved, plain.assign(forecast=plain["forecast"] / 4))
    pd.testing.assert_frame_equal(both[0].rows, both[1].rows)
    assert both[0].rows["forecast"].tolist() == pytest.approx(unbiased["forecast"] / 2)


@pytest.mark.parametrize("line", ["override /postprocessor: scale", "/postprocessor/scale"])
def test_the_users_postprocessors_add_to_a_methods_own(tmp_path, line):
    (tmp_path / "method").mkdir()
    defaults = [line, "override /forecaster: climatology"]
    (tmp_path / "method/own.yaml").write_text(
        f"# @package _global_\ndefaults: [{', '.join(defaults)}]"
    )

    class Hooks:
        @windframe.hookimpl
        def windframe_config_folder(self):
            return tmp_path

    windframe.register_plugin(Hooks(), "own")
    added = windframe.backtest("method=own", *SMALL, "postprocessor=unbias")
    dropped = windframe.backtest("method=own", *SMALL, "postprocessor.scale=none")

    assert set(added.config["postprocessor"]) == {"scale", "unbias"}
    assert added.info["changes"] == {"postprocessor": "unbias"}
    assert dropped.info["changes"] == {"postprocessor.scale": "none"}


def test_the_guarantees_hold_after_a_postprocessor():
    class Wild(Postprocessor):
        def transform(self, forecasts):
            wild = forecasts.assign(**{"forecast": 1e6, "q0.1": 1e6, "q0.9": -5.0})
            return wild.assign(forecast=wild["forecast"].mask(wild["lead"] == 1))

    windframe.register("postprocessor", "wild", Wild)
    rows, plain = (windframe.backtest(*RIDGE, postprocessor=p).rows for p in ("wild", "none"))
    later = rows[rows["lead"] > 1]

    assert (later["forecast"] == later["capacity"]).all()
    assert later[["q0.1", "q0.9"]].drop_duplicates().to_numpy().tolist() == [[0, 50]]
    pd.testing.assert_frame_equal(rows[rows["lead"] == 1], plain[plain["lead"] == 1])


@pytest.mark.parametrize(
    "change", [lambda t: t[1:], lambda t: t.drop(columns="q0.5"), lambda t: t.assign(actual=1), len]
)
def test_a_postprocessor_that_breaks_the_table_is_refused(change):
    windframe.register(
        "postprocessor", "odd", type("Odd", (Postprocessor,), {"transform": staticmethod(change)})
    )
    with pytest.raises(UsageError, match="The postprocessor odd"):
        windframe.backtest(*RIDGE, postprocessor="odd")


def test_an_update_sees_each_outcome_once_it_has_arrived_and_never_before():
    fleet = replace(small_fleet(), power_delay=pd.Timedelta(hours=5), screen=False)
    rows = windframe.backtest(method="ridge", farm=fleet, postprocessor="unbias").rows
    arrival = rows["time"] + pd.Timedelta(hours=6)

    for origin, own in rows.groupby("origin"):
        assert set(own["seen"]) == {((arrival <= origin) & rows["actual"].notna()).sum()}
    middle = rows["origin"].iloc[len(rows) // 2]
    power = np.where(fleet.ends + fleet.power_delay > middle, 1.0, fleet.power)
    other = windframe.backtest(
        method="ridge", farm=replace(fleet, power=power), postprocessor="unbias"
    )
    before = rows["origin"] <= middle
    assert other.rows["forecast"][before].tolist() == rows["forecast"][before].tolist()


@pytest.mark.slow
def test_a_postprocessor_that_mixes_origins_is_caught(cli):
    assert windframe.backtest(*RIDGE, postprocessor="peeks").info["leaks"]
    assert not windframe.backtest(*RIDGE, postprocessor="scale").info["leaks"]
    assert cli("check", "postprocessor=peeks").code == 1
    assert (
        cli("check", "postprocessor=scale").code == cli("check", "postprocessor=unbias").code == 0
    )


def test_a_saved_model_adapts_as_the_backtest_did(tmp_path):
    fleet, start = small_fleet(), "2023-03-01"
    settings = {"method": "ridge", "farm": fleet, "postprocessor": "unbias"}
    rows = windframe.backtest(**settings, task={"test_start": start}).rows
    windframe.fit(**settings, task={"end": start}, out=tmp_path / "model.wf")
    model, origins = windframe.load_model(tmp_path / "model.wf"), rows["origin"].unique()
    last = rows[rows["origin"] == origins[-1]]
    adapted = model.forecast(fleet, origins[:-1]).adapted

    for table in (
        model.predict(fleet, origins[-1]),
        model.forecast(fleet, origins[-1], adapted=adapted).forecasts,
    ):
        assert table["forecast"].tolist() == pytest.approx(last["forecast"].tolist(), abs=1e-3)
        assert table["seen"].tolist() == last["seen"].tolist()


@pytest.mark.slow
def test_a_key_switches_its_postprocessor_on_and_splits_no_board(cli):
    assert (
        cli(*RIDGE, "task.tails=7", "out=runs/tails").code
        == cli(*RIDGE, "out=runs/plain").code
        == 0
    )
    plain, run = windframe.load_runs("runs")

    assert list(run.forecasts) == list(plain.forecasts)
    assert (run.tables["tails"]["q0.01"] <= run.rows["q0.1"]).all()
    assert set(pd.read_parquet("runs/tails/tails.parquet")["n"]) == {7}
    assert set(windframe.leaderboard([plain, run])["settings"]) == {"", "task.tails=7"}
    assert cli("fit", "runs/tails/config.yaml", "out=model.wf").code == 0
    assert cli("predict", "model.wf", "out=next/next.csv").code == 0
    assert len(pd.read_parquet("next/tails.parquet")) == 24
    assert cli("predict", "model.wf", "out=next/another.csv").code == 0
    assert cli("predict", "model.wf", "out=runs/tails/next.csv").code == 2


@pytest.mark.slow
def test_sums_add_up_and_stay_out_of_pooled_scores():
    fleet = windframe.load_farm("demo_fleet", count=3, end="2023-03-15")
    north = ",".join(fleet.farms[:2])
    plain = windframe.backtest(method="ridge", farm=fleet)
    run = windframe.backtest(
        f"farm.regions={{north:[{north}]}}", "task.total=true", method="ridge", farm=fleet
    )
    wide = run.rows.pivot(index=["origin", "time"], columns="farm", values=["forecast", "actual"])

    for column in ("forecast", "actual"):
        pair = wide[column][list(fleet.farms[:2])].sum(axis=1, skipna=False)
        np.testing.assert_allclose(wide[column]["north"], pair)
    assert run.metrics["rmse"] == plain.metrics["rmse"]
    assert 0.6 < run.metrics["by_group"]["north"]["coverage"] < 0.95
    assert windframe.leaderboard([run, plain])["task"].nunique() == 1


@pytest.mark.slow
def test_forecasts_made_elsewhere_go_through_postprocessors():
    theirs = windframe.backtest(*RIDGE).forecasts[["origin", "time", "forecast"]]
    run = windframe.score(theirs, *SMALL[:1], "tariff=flat", "postprocessor=scale")

    assert run.forecasts["value"].tolist() == pytest.approx(5 * theirs["forecast"])


@pytest.mark.slow
def test_a_components_file_is_saved_in_full_and_outdates_the_run(cli):
    Path("rate.txt").write_text("2")
    arguments = *RIDGE, "tariff=flat", "tariff.file=rate.txt"
    first = windframe.backtest(*arguments)
    Path("rate.txt").write_text("4")

    assert Path(first.config["tariff"]["file"]).is_absolute()
    assert windframe.backtest(*arguments).info["key"] != first.info["key"]


@pytest.mark.slow
@pytest.mark.parametrize("command", [[], ["fit"], ["-m", "seed=0,1"]])
@pytest.mark.parametrize("token", ["s3cret", "${oc.env:OWN_TOKEN}"])
def test_secrets_and_passwords_are_never_written(cli, monkeypatch, command, token):
    monkeypatch.setenv("OWN_TOKEN", "s3cret")
    Path("conf/farm").mkdir(parents=True)
    Path("conf/farm/database.yaml").write_text("source: database")

    class Hooks:
        @windframe.hookimpl
        def windframe_config_folder(self):
            return Path("conf")

    windframe.register_plugin(Hooks(), "own")
    farm = "farm=database", "farm.url=postgresql://scada:hunter2@db/wind"
    result = cli(
        *command, "+method=ridge", *farm, "tariff=flat", f"tariff.token={token}", "out=out/it"
    )

    assert result.code == 0, result.err
    written = everything_in("out") + (result.out + result.err).encode()
    assert b"scada@db" in written
    assert b"hunter2" not in written
    assert b"s3cret" not in written


def test_a_saved_model_takes_its_secret_from_the_environment(cli, monkeypatch):
    assert cli("fit", *RIDGE, "tariff=flat", "tariff.token=abc", "out=model.wf").code == 0
    monkeypatch.setenv("TARIFF_TOKEN", "12345")
    table = predicted(cli)

    assert table["value"].tolist() == pytest.approx(15 * table["forecast"])


def test_a_new_plugin_can_be_of_a_new_kind(cli):
    assert cli("new-plugin", "peak", "--kind", "tariff").code == 0
    assert "windframe_tariffs" in Path("peak/windframe_peak/__init__.py").read_text()
    assert "(Tariff)" in Path("peak/windframe_peak/tariff.py").read_text()
