import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import windframe
from simulated import SMALL, small_fleet
from windframe_files.forecasts import read_forecasts

FARM = ("farm=demo", *SMALL[:2])


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs") / "curve"
    return windframe.backtest(*SMALL, method="power_curve", out=folder), folder


@pytest.fixture
def vendor(run):
    """A forecast that is always 2 MW too high."""
    rows = run[0].rows
    return pd.DataFrame({"time": rows["time"], "forecast": rows["actual"] + 2})


def scored(table, *overrides, **settings):
    return windframe.score(table, *FARM, *overrides, **settings)


@pytest.mark.slow
def test_a_runs_own_file_gets_the_runs_scores(cli, run):
    result = cli("score", run[1] / "forecasts.csv", *FARM, "out=again")
    assert result.code == 0, result.err
    assert "simulated" in result.out
    metrics = json.loads(Path("again/metrics.json").read_text())
    for name in ("rmse", "skill", "pinball", "crps", "rows_scored"):
        assert metrics[name] == pytest.approx(run[0].metrics[name], rel=1e-5)


@pytest.mark.slow
def test_a_vendor_stands_on_the_leaderboard_on_shared_rows(cli, run, vendor):
    vendor.iloc[48:].to_csv("acme.csv", index=False)
    assert cli("score", "acme.csv", *FARM, "out=acme").code == 0
    result = cli("compare", "acme", run[1], "out=board")
    assert "48 rows are left out" in result.err
    board = pd.read_csv("board/leaderboard.csv")
    assert board["method"].tolist() == ["acme", "power_curve", "persistence"]
    rest = run[0].rows.iloc[48:]
    expected = np.sqrt(np.mean((rest["forecast"] - rest["actual"]) ** 2))
    assert board["rmse"][:2].tolist() == pytest.approx([2, expected])


@pytest.mark.slow
def test_predicts_files_are_scored_as_issued(cli):
    assert cli("fit", "+method=power_curve", *SMALL, "task.horizon=30h", "out=m.wf").code == 0
    for day, hour in [("01", "00"), ("02", "05")]:
        cli("predict", "m.wf", f"origin=2023-03-{day}T{hour}:00", f"out=live/{day}.csv")
    assert cli("score", "live/*.csv", *FARM, "out=scored").code == 0
    run = windframe.load_run("scored")
    issued = pd.concat(map(pd.read_csv, sorted(Path("live").iterdir())))
    assert (run.info["method"], run.metrics["rows_scored"]) == ("live", 60)
    np.testing.assert_allclose(run.rows["forecast"], issued["forecast"])


@pytest.mark.slow
def test_formula_like_farm_names_come_back(tmp_path):
    fleet = replace(small_fleet(farms=3), farms=("=north", "'south", "NA"))
    run = windframe.backtest(farm=fleet, method="climatology", out=tmp_path)
    again = windframe.score(read_forecasts(tmp_path / "forecasts.csv"), farm=fleet)
    assert list(again.metrics["by_farm"]) == list(fleet.farms)
    assert again.metrics["rmse"] == pytest.approx(run.metrics["rmse"])


def test_an_origin_gets_the_latest_forecast_issued_by_then(run, vendor):
    issues = [
        vendor.assign(origin=run[0].rows["origin"] + pd.Timedelta(hours=hours), forecast=value)
        for hours, value in [(-12, 20.0), (-3, 30.0), (1, 40.0)]
    ]
    assert set(scored(pd.concat(issues)).rows["forecast"]) == {30.0}
    with pytest.raises(windframe.UsageError, match="No forecast was issued by"):
        scored(issues[2])


def test_quarter_hours_stamped_at_their_end_are_averaged(vendor):
    quarters = pd.concat(
        vendor.assign(
            time=vendor["time"] + pd.Timedelta(minutes=15 * k), forecast=vendor["forecast"] + k
        )
        for k in (1, 2, 3, 4)
    )
    metrics = scored(quarters.iloc[1:], stamp="end").metrics
    assert (metrics["rmse"], metrics["rows_scored"]) == (pytest.approx(4.5), len(vendor) - 1)


def test_both_hours_of_a_clock_change_are_kept():
    fleet = small_fleet(end="2023-11-05")
    hours = slice(-300, None)
    local = (fleet.ends - fleet.step)[hours].tz_convert("Europe/Berlin").tz_localize(None)
    table = pd.DataFrame({"time": local, "forecast": fleet.power[0, hours]})
    metrics = windframe.score(table, farm=fleet, timezone="Europe/Berlin").metrics
    assert (metrics["rmse"], metrics["rows_scored"]) == (0, 300)


def test_a_german_export_in_kilowatts(cli, vendor):
    local = vendor["time"].dt.tz_convert("Europe/Berlin").dt.strftime("%d.%m.%Y %H:%M")
    table = pd.DataFrame({"Zeit": local, "Forecast [kW]": vendor["forecast"] * 1000 + 0.001})
    table.to_csv("v.csv", sep=";", decimal=",", index=False, encoding="utf-16")
    settings = "forecasts.columns.time=Zeit", "forecasts.timezone=Europe/Berlin"
    assert cli("score", "v.csv", *FARM, *settings, "out=v").code == 0
    assert windframe.load_run("v").metrics["rmse"] == pytest.approx(2)


@pytest.mark.parametrize("suffix", ["parquet", "xlsx"])
def test_other_formats(tmp_path, vendor, suffix):
    table = vendor.set_index(vendor["time"].dt.tz_localize(None))[["forecast"]]
    (table.to_parquet if suffix == "parquet" else table.to_excel)(tmp_path / f"v.{suffix}")
    assert scored(read_forecasts(tmp_path / f"v.{suffix}")).metrics["rmse"] == pytest.approx(2)


def test_a_market_file_with_titles_and_hours_that_end(cli, vendor):
    table = pd.DataFrame(
        {
            "Date": vendor["time"].dt.strftime("%m/%d/%Y"),
            "Hour Ending": vendor["time"].dt.hour + 1,
            "Forecast (MW)": vendor["forecast"],
        }
    )
    Path("v.csv").write_text("Acme day-ahead forecast\n\n" + table.to_csv(index=False))
    result = cli("score", "v.csv", *FARM, "forecasts.date_order=mdy", "out=v")
    assert result.code == 0, result.err
    metrics = windframe.load_run("v").metrics
    assert (metrics["rmse"], metrics["rows_scored"]) == (pytest.approx(2), len(vendor))


@pytest.mark.parametrize("zone", ["offsets", "header"])
def test_issue_times_keep_their_instants_through_a_clock_change(tmp_path, zone):
    origins = pd.date_range("2023-10-27", periods=5, tz="Europe/Berlin").repeat(24)
    times = origins + pd.to_timedelta(np.tile(range(24), 5), "h")
    table = pd.DataFrame({"issued (CET)": origins, "time (CET)": times})
    if zone == "header":
        table = table.apply(lambda column: column.dt.tz_localize(None))
    table.assign(forecast=1.5).to_csv(tmp_path / "v.csv", index=False)
    read = read_forecasts(tmp_path / "v.csv")
    assert (read["origin"].tolist(), read["time"].tolist()) == (list(origins), list(times))


def test_a_files_zone_and_stamp_can_be_set(cli, vendor):
    ends = (vendor["time"] + pd.Timedelta(hours=1)).dt.tz_convert("+05:00").dt.tz_localize(None)
    vendor.assign(time=ends).to_csv("v.csv", index=False)
    result = cli(
        "score", "v.csv", *FARM, "forecasts.timezone=+05:00", "forecasts.stamp=end", "out=v"
    )
    assert result.code == 0, result.err
    assert windframe.load_run("v").metrics["rmse"] == pytest.approx(2)


def issued(rows, early, days=slice(None)):
    """A run's rows as `predict origin=now` writes them some time before each of its origins."""
    rows = rows[rows["origin"].isin(rows["origin"].unique()[days])]
    origin = rows["origin"] - pd.Timedelta(early)
    lead = (rows["time"] - origin.dt.floor("h")) // pd.Timedelta(hours=1) + 1
    return rows[["farm", "origin", "time", "lead", "forecast"]].assign(origin=origin, lead=lead)


@pytest.mark.parametrize("task", [["task.gate=09:00"], ["task=market_day", "task.gate=09:00"]])
def test_the_last_forecast_before_a_gate_shares_the_gates_board(task):
    fleet = replace(small_fleet(), timezone="Europe/Berlin")
    run = windframe.backtest(*task, method="power_curve", farm=fleet)
    draft = issued(run.rows, "40min").assign(forecast=25.0)
    live = windframe.score(pd.concat([draft, issued(run.rows, "5min")]), *task, farm=fleet)
    board = windframe.leaderboard([run, live]).set_index("method")
    assert board["task"].nunique() == 1
    assert board["rmse"]["external"] == pytest.approx(run.metrics["rmse"])
    assert board["rows"]["external"] == run.metrics["rows_scored"]


def test_a_forecast_made_after_the_gate_never_counts_as_made_at_it():
    fleet, task = replace(small_fleet(), timezone="UTC"), "task=market_day"
    run = windframe.backtest(task, method="power_curve", farm=fleet)
    late = windframe.score(issued(run.rows, "-5min"), task, farm=fleet)
    assert set(late.rows["origin"].dt.minute) == {5}
    assert windframe.leaderboard([run, late])["task"].nunique() == 2


def test_it_says_which_days_have_no_forecast(run, vendor):
    absent = ["2023-03-03", "2023-03-06", "2023-03-07", "2023-03-08"]
    kept = ~vendor["time"].dt.strftime("%Y-%m-%d").isin(absent)
    for table in (vendor[kept], issued(run[0].rows, "0min")[kept]):
        info = scored(table).info
        assert list(info["days_without_forecast"].values()) == [absent]
        assert any(
            "4 of 14 days: 2023-03-03, 2023-03-06 to 2023-03-08." in n for n in info["notes"]
        )
    assert not any("no forecast" in note for note in scored(vendor).info["notes"])


@pytest.mark.slow
def test_a_runs_config_gives_the_farm_and_the_task(cli, run, vendor):
    vendor.to_csv("v.csv", index=False)
    config = run[1] / "config.yaml"
    assert cli("score", "v.csv", config, "out=v").code == 0
    board = windframe.leaderboard([run[0], windframe.load_run("v")])
    assert (board["task"].nunique(), board["rmse"][0]) == (1, pytest.approx(2))
    market = "market=penalties", "market.short=1", "market.long=1"
    result = cli("score", "v.csv", f"farm={config}", "task.horizon=6h", *market, "out=w")
    assert result.code == 0, result.err
    rows = windframe.load_run("w").rows
    assert (rows["lead"].max(), "bid" in rows) == (6, True)
    assert windframe.score(vendor, run[0]).metrics["rmse"] == pytest.approx(2)


@pytest.mark.slow
def test_energy_per_interval_is_read_and_never_taken_for_power(cli):
    fleet = replace(small_fleet(), step=pd.Timedelta("30min"), runs=None, measured={})
    table = pd.DataFrame({"time": fleet.ends - fleet.step, "forecast": fleet.power[0] / 2})[-600:]
    table.assign(forecast=table["forecast"] * 1000).to_csv(
        "v.csv", index=False, header=["time", "Energy (kWh)"]
    )
    for step in ("30min", "1h"):
        run = windframe.score(read_forecasts("v.csv"), farm=fleet, task={"step": step})
        assert run.metrics["rmse"] == pytest.approx(0, abs=1e-4)
    with pytest.raises(windframe.UsageError, match="unit=MWh"):
        windframe.score(table, "task.step=30min", farm=fleet)


def test_p90_may_be_the_value_that_is_exceeded(tmp_path):
    (tmp_path / "v.csv").write_text("time,P10,P50,P90\n2023-03-01 00:00,30,20,10\n")
    row = read_forecasts(tmp_path / "v.csv").iloc[0]
    assert row[["q0.1", "forecast", "q0.9"]].tolist() == [10, 20, 30]


def test_a_wrong_zone_is_pointed_out(vendor):
    late = vendor.assign(time=vendor["time"] + pd.Timedelta(hours=2))
    assert any("fit better 2h earlier" in note for note in scored(late).info["notes"])
    assert not any("fit better" in note for note in scored(vendor).info["notes"])


@pytest.mark.parametrize(("factor", "words"), [(1000, "capacity is 50"), (0.02, "reach only")])
def test_a_wrong_unit_is_refused(vendor, factor, words):
    with pytest.raises(windframe.UsageError, match=f"{words}.*forecasts.unit"):
        scored(vendor.assign(forecast=vendor["forecast"] * factor))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no rows"),
        ("time,forecast\n", "no rows"),
        ("time,forecast\n2023-03-01 00:00,1,5\n", "more cells than the header"),
        ("time,forecast,forecast\n2023-03-01,1,2\n", "the forecast may be"),
        ("time,a,b\n2023-03-01,1,2\n", "forecasts.columns.forecast"),
        ("issued,time,forecast\n2023-03-01,2023-03-02,1\n,2023-03-03,1\n", "lacks its origin"),
        (
            "time,forecast\n2023-03-01 00:00,1\n\n2023-03-01 01:00,1O2\n",
            "line 4: '1O2' in 'forecast'",
        ),
        (
            "time;forecast\n2023-03-01 00:00;1,250\n2023-03-01 01:00;980\n",
            "forecasts.decimal=comma",
        ),
        ("time,forecast\n01/03/2023 00:00,1\n", "forecasts.date_order=dmy"),
        ("time,forecast\n2023-03-01T00:00Z,1\n2023-03-01T01:00,1\n", "has no offset"),
        ("time,forecast\nsoon,1\n", "no rows with a time"),
        ("time,forecast\n2023-03-01 00:00,1\n2023-03-01 00:00,2\n", "two forecasts"),
        ("time,forecast\n2023-03-01 00:30,1\n2023-03-01 01:30,2\n", "between the farm's"),
        ("time,forecast\n2023-03-01,1\n2023-03-02,2\n", "task.step=1d"),
        ("time,forecast\n2023-03-01 00:00,-500\n", "Leave missing values empty"),
        ("time,forecast\n2030-03-01 00:00,1\n", "Give the power"),
        ("time,forecast,q0.1,q0.9\n2023-03-01 00:00,1,,2\n", "quantile is missing"),
        ("site,time,forecast\na,2023-03-01,1\nb,2023-03-01,1\n", "Unknown farm"),
    ],
)
def test_a_doubtful_file_is_refused(cli, text, words):
    Path("v.csv").write_text(text)
    result = cli("score", "v.csv", *FARM, "out=v")
    assert (result.code, Path("v").exists()) == (2, False)
    assert words in result.err


def test_a_forecast_for_times_that_are_not_measured_yet_says_so(vendor):
    fleet = small_fleet()
    fleet.power[:, -24:] = np.nan
    origin = vendor["time"].iloc[-30]
    today = vendor.iloc[-24:].assign(origin=origin, lead=range(7, 31))
    with pytest.raises(windframe.UsageError, match="No power is measured yet"):
        windframe.score(today, farm=fleet)
