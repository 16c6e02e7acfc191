from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import doors
import windframe
import windframe.reports
from windframe_live.station import Station


def latest(folder="site"):
    return pd.read_csv(f"{folder}/latest.csv")


def without_revision():
    lines = Path("site/latest.csv").read_text().splitlines()
    assert [line.rpartition(",")[2] for line in lines] == ["revision", *["0"] * 24]
    return "".join(f"{line.rpartition(',')[0]}\n" for line in lines)


def stored_power(operator, as_of, time):
    fleet = Station(Path("site")).archive.fleet(operator.day(as_of))
    return fleet.power[0, fleet.interval_at(pd.DatetimeIndex([time]))[0]]


@pytest.mark.slow
@pytest.mark.parametrize(
    "more",
    [
        ["method=ridge", "task=market_day", "farm.power_delay=2h", "postprocessor=calibration"],
        ["method=power_curve", "postprocessor=unbias", "task.tails=1"],
    ],
)
def test_a_replay_gives_the_backtests_forecasts_and_joins_its_board(
    newcomer, cli, own_registry, more
):
    windframe.register_plugin(doors, "doors")
    if "postprocessor=calibration" in more:  # the backtest remembers further back than this
        more = [*more, "postprocessor.calibration.memory=2d"]
    settings = [*newcomer.settings[:-1], *more, f"task.test_start={newcomer.day(0):%F}"]
    newcomer.export(6, days=36)
    assert cli(*settings, "out=tested").code == 0
    assert cli("live", "init", "site", "tested/config.yaml", f"now={newcomer.day(0):%F}").code == 0
    span = f"from={newcomer.day(0):%F}", f"to={newcomer.day(4):%F}"
    assert "Replayed 5 cycles" in cli("live", "replay", "site", *span).out
    assert cli("live", "export", "site", "out=lived").code == 0
    lived, tested = (windframe.load_run(name).rows for name in ("lived", "tested"))
    both = lived.merge(tested, on=["farm", "origin", "time"]).dropna(subset="actual_x")
    assert len(lived) == 5 * 24
    assert len(both) > 3 * 24
    for name in ("forecast", "q0.1", "q0.9", "actual", "persistence"):
        np.testing.assert_allclose(both[f"{name}_x"], both[f"{name}_y"], atol=1e-3)
    assert len(windframe.reports.rank_runs(windframe.load_runs("lived", "tested"))) == 1
    assert Path("site/tails.parquet").exists() == ("task.tails=1" in more)


def test_latest_csv_is_what_predict_gives_and_a_repeat_changes_nothing(operator, cli):
    operator.export(1)
    assert "Saved a sound forecast" in operator.run(1).out
    files = "farm.power=power.csv", "farm.weather=weather.csv"
    predicted = cli("predict", "site/models/1.wf", *files, f"origin={operator.day(1):%F}").out
    assert without_revision() == predicted
    operator.weather["wind speed (m/s)"] += 1
    operator.export(1)
    Path("site/latest.csv").unlink()
    assert "already" in operator.run(1).out
    assert without_revision() == predicted
    assert operator.status(1)["forecasts"] == 1


@pytest.mark.slow
def test_rolling_exports_build_a_history_and_a_correction_leaves_the_past_alone(operator):
    for number in (1, 2):
        operator.export(number, days=2)
        operator.run(number)
    time, journal = operator.day(1.5), Station(Path("site")).journal
    before, scored = stored_power(operator, 2, time), journal.days("2023", "2024", operator.day(9))
    operator.power.loc[operator.power["time"] == time, "power (MW)"] = before + 2.4
    operator.export(3, days=2)
    operator.run(3)
    assert stored_power(operator, 2, time) == before
    assert stored_power(operator, 3, time) == before + 2.4
    rescored = journal.days("2023", "2024", operator.day(9))
    assert rescored["actual"].iloc[0] == pytest.approx(scored["actual"].iloc[0] + 2.4)
    fleet = Station(Path("site")).archive.fleet(operator.day(3))
    wanted = operator.power[operator.power["time"] < operator.day(3)]["power (MW)"]
    np.testing.assert_allclose(fleet.power[~np.isnan(fleet.power)], wanted)


def test_a_file_that_stops_inside_a_number_loses_nothing(operator):
    time = operator.day(0.5)
    operator.power.loc[operator.power["time"] == time, "power (MW)"] = 23.456
    operator.export(1)
    operator.run(1)
    text = Path("power.csv").read_text()
    Path("power.csv").write_text(text[: text.index("23.456") + 1])
    operator.run(1.1)
    assert stored_power(operator, 1.1, time) == 23.456
    assert not np.isnan(stored_power(operator, 1.1, operator.day(0.75)))


@pytest.mark.parametrize("broken", ["power", "weather"])
def test_an_unreadable_input_degrades_the_forecast_and_the_other_is_still_read(operator, broken):
    operator.export(1)
    Path(f"{broken}.csv").write_text("")
    assert "Saved a degraded forecast" in operator.run(1).out
    assert len(latest()) == 24
    assert "unreadable input" in operator.open_alerts(1)
    record = Station(Path("site")).journal.latest().record
    fresh = {"power": record["newest_run"]["weather"], "weather": record["newest_reading"]["hill"]}
    assert pd.Timestamp(fresh[broken]) >= operator.day(0.5)
    operator.export(2)
    operator.run(2)
    assert operator.status(2)["state"] == "ok"


def test_a_forecast_comes_without_any_file_and_with_power_in_another_unit(operator):
    operator.scale(1000, -7, 1)
    operator.export(1)
    assert "degraded" in operator.run(1).out
    assert latest()["forecast"].between(0, 50).all()
    for name in ("power.csv", "weather.csv"):
        Path(name).unlink()
    assert "degraded" in operator.run(40).out
    assert latest()["forecast"].between(0, 50).all()


@pytest.mark.slow
def test_a_missed_origin_is_noted_and_never_filled(operator):
    operator.export(5)
    operator.run(1)
    assert operator.open_alerts(2.5) == ["overdue"]
    assert operator.status(2.5)["state"] == "failed"
    operator.run(4)
    assert operator.open_alerts(4) == ["missed"]
    assert operator.run(2).code == 2
    assert "Replayed 0 cycles" in operator.replay(2, 3).out
    operator.export(5)
    operator.run(5)
    status = operator.status(5)
    assert (status["state"], status["forecasts"], status["missed"]) == ("ok", 3, 2)


def test_a_replay_of_days_that_the_model_trained_on_gets_a_model_of_its_own(operator):
    operator.export(1)
    operator.run(1)
    newest = Path("site/latest.csv").read_text()
    assert "trained on later data" in operator.replay(-20, -19).err
    journal = Station(Path("site")).journal
    record = journal.cycle(operator.day(-20)).record
    assert pd.Timestamp(record["model"]["trained_until"]) == operator.day(-20)
    assert pd.Timestamp(record["newest_reading"]["hill"]) == operator.day(-20)
    assert Path("site/latest.csv").read_text() == newest
    assert operator.status(1)["model"] == 1


def test_a_replay_sees_the_rows_that_a_cycle_by_the_real_clock_took_in_long_after(operator, cli):
    operator.export(2)
    cli("live", "run", "site")
    operator.replay(2, 2)
    cycle = Station(Path("site")).journal.cycle(operator.day(2))
    assert cycle.state == "sound"
    assert pd.Timestamp(cycle.record["newest_reading"]["hill"]) == operator.day(2)


def test_by_the_real_clock_a_run_that_came_since_the_last_cycle_is_used(newcomer, cli):
    shift = pd.Timestamp.now("UTC").normalize() - newcomer.day(0)
    gate = f"task.gate='{pd.Timestamp.now('UTC') - pd.Timedelta(minutes=1):%H}:00'"

    def export(until):
        power, weather = newcomer.power, newcomer.weather
        for name, table, key in (("power", power, "time"), ("weather", weather, "issued")):
            table = table.assign(**{k: table[k] + shift for k in ("time", "issued") if k in table})
            table[table[key] < until].to_csv(f"{name}.csv", index=False)

    export((now := pd.Timestamp.now("UTC")) - pd.Timedelta(days=2))
    assert cli("live", "init", "site", *newcomer.settings, gate).code == 0
    export(now + pd.Timedelta(hours=3))
    assert "dated after now" in cli("live", "run", "site").out
    record = Station(Path("site")).journal.latest().record
    assert now - pd.Timestamp(record["newest_run"]["weather"]) < pd.Timedelta(hours=20)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("init site", "live folder already"),
        ("init new refit=soon", "not a duration"),
        ("init new store=mysql://db/wind", "postgresql://"),
        ("init new webhook=chat", "must be an address"),
        ("init new now=2001-01-01", "No power is known"),
        ("run nowhere", "no live folder"),
        ("run site now=today", "not a time"),
        ("init new now=2130-04-12", "lies in the future"),
        ("init new deadline=noon", "not a time of day"),
        ("init new task=market_day farm.timezone=UTC deadline=11:45", "earlier task.gate"),
        ("run site now=2130-04-12", "lies in the future"),
        ("run site now=2261-04-12", "Check its year"),
        ("status site now=1700-01-01", "Check its year"),
        ("replay site from=1700-01-01 to=2023-05-01", "Check its year"),
        ("replay site from=1950-01-01 to=2023-05-01", "before the data"),
        ("replay site from=2023-05-01 to=2130-05-01", "lies in the future"),
        ("restore power.csv out=new", "no whole backup"),
        ("backup site out=power.csv", "is an input"),
        ("replay site from=2023-05-02 to=2023-05-01", "Swap"),
        ("export site out=run", "no forecast yet"),
        ("rollback site", "none before it"),
        ("serve site host=0.0.0.0", "WINDFRAME_TOKEN"),
    ],
)
def test_a_mistake_gets_its_mend(operator, cli, monkeypatch, arguments, message):
    monkeypatch.delenv("WINDFRAME_TOKEN", raising=False)
    result = cli("live", *arguments.split())
    assert (result.code, message in result.err) == (2, True), result.err
    assert not Path("new").exists()
    assert operator.status(0)["state"] == "ok"
