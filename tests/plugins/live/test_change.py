"""A live folder from the farm's first day, and through its changes."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import windframe
from serving import served
from windframe_live.station import Station

NEW_FARM = "farm.turbine=V90/3000", "farm.turbines=17", "farm.hub_height=80", "budget=quick"


def change(operator, number, *overrides):
    return operator.cli("live", "change", "site", f"now={operator.day(number):%FT%RZ}", *overrides)


def run_days(operator, first, last):
    for number in range(first, last + 1):
        operator.export(number)
        result = operator.run(number)
        assert result.code == 0, result.err


def unchanged_forecast(operator, number):
    """Give the forecast of a copy of the folder, to which nothing happens."""
    shutil.copytree("site", "twin")
    operator.export(number)
    assert operator.run(number, "twin").code == 0
    return operator.latest("twin")["forecast"].to_numpy()


@pytest.mark.slow
def test_a_folder_needs_no_readings_and_refits_soon(newcomer):
    newcomer.power = newcomer.power[newcomer.power["time"] >= newcomer.day(1)]
    newcomer.export(0)
    files = "farm.power=power.csv", "farm.weather=weather.csv", "farm.timezone=UTC"
    made = newcomer.cli("live", "init", "site", *files, *NEW_FARM, f"now={newcomer.day(0):%F}")
    assert made.code == 0, made.err

    run_days(newcomer, 0, 0)
    assert newcomer.latest()["fallback"].isna().all()
    assert newcomer.status(0)["state"] == "ok"

    run_days(newcomer, 1, 12)
    status = newcomer.status(12)
    assert status["state"] == "ok"
    assert len(list(Path("site/models").iterdir())) >= 2
    assert newcomer.cli("live", "export", "site", "out=record").code == 0
    assert json.loads(Path("record/metrics.json").read_text())["skill"] > 0.3


@pytest.mark.slow
def test_a_new_capacity_keeps_the_history_and_scales_the_forecast(operator):
    run_days(operator, 0, 2)
    before = operator.latest()["forecast"]
    unchanged = unchanged_forecast(operator, 8)

    result = change(operator, 2, "farm.capacity=75MW")
    assert result.code == 0, result.err
    operator.scale(1.5, 2, 60)
    run_days(operator, 3, 8)

    assert operator.latest()["forecast"].to_numpy() == pytest.approx(1.5 * unchanged, abs=1.5)
    assert operator.status(8)["state"] == "ok"
    assert operator.cli("live", "export", "site", "out=record").code == 0
    rows = windframe.load_run("record").rows
    assert rows["origin"].nunique() == 9
    assert rows[rows["origin"] == operator.day(2)]["forecast"].to_numpy() == pytest.approx(before)


@pytest.mark.slow
def test_a_smaller_farm_is_learned_from_its_history_too(operator):
    unchanged = unchanged_forecast(operator, 6)
    assert change(operator, 0, "farm.capacity=25MW").code == 0
    operator.scale(0.5, 0, 60)
    run_days(operator, 0, 6)

    assert operator.latest()["forecast"].to_numpy() == pytest.approx(0.5 * unchanged, abs=0.5)
    assert operator.status(6)["state"] == "ok"
    assert not operator.status(1)["degraded"]
    assert operator.cli("live", "export", "site", "out=record").code == 0


@pytest.mark.many_cases
@pytest.mark.parametrize(("slip", "meant"), [(5, 50), (45, 50), (500, 50), (500, 75)])
def test_a_capacity_that_was_mistyped_leaves_no_trace(operator, slip, meant):
    unchanged = unchanged_forecast(operator, 1)
    operator.export(0)
    assert change(operator, 0, f"farm.capacity={slip}MW").code == 0
    assert change(operator, 0.01, f"farm.capacity={meant}MW").code == 0
    run_days(operator, 1, 1)
    assert operator.latest()["forecast"].to_numpy() == pytest.approx(
        meant / 50 * unchanged, abs=0.5
    )


@pytest.mark.slow
def test_a_change_outlasts_a_rewind_and_a_replay_of_earlier_days(operator):
    run_days(operator, 0, 2)
    assert change(operator, 2.25, "farm.export_limit=12MW").code == 0
    assert operator.cli("live", "rewind", "site", f"to={operator.day(0.5):%FT%RZ}").code == 0
    run_days(operator, 1, 1)
    assert operator.latest()["q0.9"].max() <= 12
    operator.replay(-5, -4)
    assert change(operator, 1, "farm.export_limit=20MW").code == 0


@pytest.mark.slow
def test_a_retired_turbine_is_no_longer_filled_in(newcomer):
    as_turbines(newcomer, 2)
    newcomer.init("farm.combine=sum", "refit=never")
    unchanged = unchanged_forecast(newcomer, 6)
    newcomer.power.loc[newcomer.power["time"] >= newcomer.day(0), "T2 power (MW)"] = None
    run_days(newcomer, 0, 2)
    assert change(newcomer, 2, "farm.capacity=25MW").code == 0
    run_days(newcomer, 3, 6)

    assert newcomer.open_alerts(6) == []
    assert newcomer.latest()["forecast"].to_numpy() == pytest.approx(unchanged / 2, abs=0.5)
    assert newcomer.cli("live", "export", "site", "out=record").code == 0
    assert windframe.load_run("record").rows["actual"].max() <= 25


def as_turbines(operator, count):
    each_mw = operator.power["power (MW)"] / 2
    columns = {f"T{number + 1} power (MW)": each_mw for number in range(count)}
    operator.power = pd.DataFrame({"time": operator.power["time"], **columns})


@pytest.mark.slow
@pytest.mark.parametrize("has_a_row_for_each", [True, False])
def test_a_new_turbine_is_taken_in(newcomer, has_a_row_for_each):
    as_turbines(newcomer, 3)
    newcomer.power.loc[newcomer.power["time"] < newcomer.day(1), "T3 power (MW)"] = None
    grown = newcomer.power
    if has_a_row_for_each:
        grown = grown.melt("time", var_name="turbine", value_name="power (MW)").dropna()
        grown["turbine"] = grown["turbine"].str[:2]
    newcomer.power = grown.drop(columns="T3 power (MW)", errors="ignore")
    if has_a_row_for_each:
        newcomer.power = grown[grown["turbine"] != "T3"]
    newcomer.init("farm.combine=sum", "refit=never")
    run_days(newcomer, 0, 1)
    unchanged = unchanged_forecast(newcomer, 8)
    newcomer.power = grown
    run_days(newcomer, 2, 2)
    if has_a_row_for_each:
        assert "windframe live change" in newcomer.status(2)["alerts"][0]["text"]

    result = change(newcomer, 2, "farm.capacity=75MW")
    assert result.code == 0, result.err
    run_days(newcomer, 3, 8)

    assert newcomer.open_alerts(8) == []
    assert newcomer.latest()["forecast"].to_numpy() == pytest.approx(1.5 * unchanged, abs=1.5)


@pytest.mark.slow
def test_a_new_farm_and_a_group_join_and_every_page_still_opens(newcomer):
    as_turbines(newcomer, 2)
    newcomer.init("farm.capacity=25MW", "refit=never")
    run_days(newcomer, 0, 2)
    newcomer.power["T3 power (MW)"] = newcomer.power["T1 power (MW)"]
    newcomer.export(3)

    with served([Station(Path("site"))], newcomer.day(3)) as client:
        result = change(newcomer, 3, "farm.groups={east:[T1,T3]}")
        assert result.code == 0, result.err
        assert len(client.get("/api/farms").json()) == 4
    check_pages(newcomer, 3)
    run_days(newcomer, 3, 5)

    assert set(newcomer.latest()["farm"]) >= {"T1", "T2", "T3", "east"}
    assert newcomer.open_alerts(5) == []
    check_pages(newcomer, 5)
    assert newcomer.cli("live", "export", "site", "out=record").code == 0
    refused = newcomer.cli("live", "rollback", "site")
    assert refused.code == 2
    assert "live change" in refused.err


def check_pages(operator, number):
    station = Station(Path("site"))
    day = f"day?date={operator.day(number - 2):%F}"
    with served([station], operator.day(number + 0.01)) as client:
        paths = ["/", "/metrics"]
        for farm in client.get("/api/farms").json():
            paths += [
                f"/farms/{farm['name']}{page}" for page in ("", "/record", "/history", f"/{day}")
            ]
            paths += [
                f"/api/farms/{farm['name']}/{part}" for part in ("status", "scores", "forecast")
            ]
        assert {path for path in paths if client.get(path).status_code >= 500} == set()


@pytest.mark.slow
def test_a_limit_and_a_market_can_be_added(operator):
    run_days(operator, 0, 0)
    market = "market=penalties", "market.short=30", "market.long=10"
    result = change(operator, 0, "farm.export_limit=12MW", *market)
    assert result.code == 0, result.err
    run_days(operator, 1, 3)

    rows = operator.latest()
    assert rows["bid"].max() <= 12
    assert (rows["possible"] >= rows["forecast"]).all()
    assert operator.cli("live", "export", "site", "out=record").code == 0


@pytest.mark.parametrize(
    ("override", "cause"),
    [
        ("task.horizon=6h", "cannot be changed"),
        ("farm.capacity=big", "farm.capacity"),
        ("farm.capcity=60MW", "farm.capacity"),
        ("farm.export_limit=nowhere.csv", "nowhere.csv"),
        ("market.short=30", "no market"),
    ],
)
def test_a_change_that_cannot_be_made_changes_nothing(operator, override, cause):
    settings = Path("site/live.json").read_text()
    result = change(operator, 0, override)

    assert result.code == 2
    assert cause in result.err
    assert Path("site/live.json").read_text() == settings
    assert [path.name for path in Path("site/models").iterdir()] == ["1.wf"]
    assert operator.run(0).code == 0


def test_a_storm_is_announced_ahead_and_the_alert_closes_after_it(operator, webhook):
    operator.set(webhook=webhook.address)
    hours_off = (operator.weather["time"] - operator.day(1.6)) / pd.Timedelta(hours=1)
    operator.weather["wind speed (m/s)"] += 30 * (1 - hours_off.abs() / 9).clip(lower=0)
    run_days(operator, 0, 1)

    assert ("opened", "storm") in webhook.events()
    assert operator.latest()["storm_risk"].max() > 0.8
    run_days(operator, 2, 2)
    assert ("closed", "storm") in webhook.events()


@pytest.mark.slow
def test_a_new_row_of_dated_capacities_is_announced_and_then_taken_in(newcomer):
    Path("sizes.csv").write_text("date,capacity (MW)\n2023-01-01,50\n")
    newcomer.init("farm.capacity=sizes.csv", "refit=never")
    unchanged = unchanged_forecast(newcomer, 7)
    Path("sizes.csv").write_text(f"date,capacity (MW)\n2023-01-01,50\n{newcomer.day(2):%F},100\n")
    newcomer.scale(2, 2, 60)
    run_days(newcomer, 0, 0)
    assert newcomer.open_alerts(0) == ["new capacity"]

    assert change(newcomer, 0).code == 0
    run_days(newcomer, 1, 1)
    assert newcomer.latest()["q0.9"].max() <= 50
    run_days(newcomer, 2, 7)

    assert newcomer.open_alerts(7) == []
    assert newcomer.latest()["forecast"].to_numpy() == pytest.approx(2 * unchanged, abs=2)
