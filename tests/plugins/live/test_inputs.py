"""Inputs beside the files of power and weather: a service, outages, limits and prices."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import windframe
from open_meteo import scada, service  # noqa: F401
from windframe.configs import compose_config
from windframe_live.cycle.running import replay
from windframe_live.initialising import initialise
from windframe_live.station import Station
from windframe_live.web.farms import Farm
from windframe_live.web.record_view import record

HOUR = pd.Timedelta(hours=1)


def latest():
    return pd.read_csv("site/latest.csv")


@pytest.mark.slow
def test_a_weather_service_is_asked_each_cycle_and_may_be_down(cli, service):  # noqa: F811
    power, start = scada(service, "2025-01-01", 11), pd.Timestamp("2025-01-07", tz="UTC")

    def run(days):
        now = start + 24 * days * HOUR
        power[power["time"].between(now - 48 * HOUR, now, "left")].to_csv("now.csv", index=False)
        result = cli("live", "run", "site", f"now={now.isoformat()}")
        newest = Station(Path("site")).journal.latest().record["newest_run"]["weather"]
        return result.out, (now - pd.Timestamp(newest)) / HOUR

    power[power["time"] < start].to_csv("now.csv", index=False)
    farm = "farm.power=now.csv farm.capacity=50MW farm.location=[55.5,7.9] farm.weather=open-meteo"
    result = cli("live", "init", "site", *farm.split(), "method=power_curve", f"now={start:%F}")
    assert result.code == 0, result.err
    said, age_h = run(2)
    assert ("Saved a sound forecast" in said, age_h) == (True, 12)  # though newer ones were given
    actual = power["power (MW)"][24 * 8 : 24 * 9].to_numpy()
    assert abs(latest()["forecast"] - actual).mean() < 0.5 * abs(actual - actual.mean()).mean()

    service.fault = lambda query: (503, "Down")
    for path in Path("cache").rglob("*.sqlite"):
        path.unlink()
    said, age_h = run(3)
    assert ("Saved a degraded forecast" in said, age_h) == (True, 36)
    assert latest()["fallback"].isna().all()
    service.fault = lambda query: None
    said, age_h = run(4)
    assert ("alert" in said, age_h) == (False, 12)


@pytest.mark.parametrize("as_notices", [False, True])
def test_an_outage_that_leaves_the_list_is_called_off_unless_it_is_over(operator, as_notices):
    day, header = operator.day, "published," * as_notices + "start,end,available (MW)\n"
    published = f"{day(-1)}," * as_notices
    outages = [f"{published}{day(a)},{day(b)},0\n" for a, b in ((0.25, 0.5), (1, 2))]
    Path("outages.csv").write_text(header + "".join(outages))
    operator.edit("farm", availability=str(Path("outages.csv").absolute()))
    operator.run(0)
    Path("outages.csv").write_text(header)
    operator.run(0.9)
    operator.export(1)
    operator.run(1)
    assert latest()["forecast"].min() > 0
    fleet = Station(Path("site")).archive.fleet(day(1))
    stood = fleet.ends[fleet.available()[0] == 0]
    assert list(stood) == list(pd.date_range(day(0.25) + HOUR, day(0.5), freq="h"))


@pytest.mark.slow
def test_a_known_limit_raises_no_alert_and_live_json_can_change_it(newcomer):
    day = newcomer.day
    Path("limits.csv").write_text(f"time,limit (MW)\n{day(-6)},4\n{day(9)},\n")
    held = newcomer.power["time"] >= day(-6)
    newcomer.power.loc[held, "power (MW)"] = newcomer.power["power (MW)"].clip(upper=4)
    newcomer.init("farm.export_limit=limits.csv", days=50)
    assert "Saved a sound forecast" in newcomer.run(0).out
    assert (latest()["forecast"].max(), newcomer.open_alerts(0)) == (4, [])

    Path("limits.csv").unlink()
    newcomer.export(1)
    assert "last good copy stands" in newcomer.run(1).out
    assert latest()["export_limit"].eq(4).all()
    newest = Station(Path("site")).journal.latest().record["newest_reading"]["hill"]
    assert pd.Timestamp(newest) == day(1)

    newcomer.edit("farm", export_limit="0.5MW")
    newcomer.export(2)
    newcomer.run(2)
    assert latest()["forecast"].max() == 0.5


@pytest.mark.slow
def test_bids_are_settled_and_prices_may_be_lost_or_move(newcomer, cli):
    times = newcomer.power["time"]
    prices = pd.DataFrame({"time": times, "day_ahead": 50, "short": 80, "long": 40})
    prices[times.between(newcomer.day(-9), newcomer.day(5))].to_csv("prices.csv", index=False)
    newcomer.init("market=two_price", "market.prices=prices.csv", days=20)
    newcomer.run(0)
    actual = newcomer.power[times >= newcomer.day(0)]["power (MW)"].to_numpy()[:24]
    short = latest()["bid"] - actual
    moved = Path("prices.csv").rename("moved.csv")
    newcomer.export(2)
    assert "Saved a degraded forecast" in newcomer.run(1).out
    assert latest()["bid"].equals(latest()["forecast"])

    newcomer.edit("market", prices=str(moved.absolute()))
    assert "Saved a sound forecast" in newcomer.run(2).out
    assert latest()["bid"].sum() < latest()["forecast"].sum()
    station = Station(Path("site"))
    costs = station.journal.days("2023", "2024", newcomer.day(2))["cost"]
    assert costs.iloc[0] == pytest.approx(np.maximum(30 * short, -10 * short).sum(), 1e-4)
    farm = Farm("hill", "hill", station)
    view = record(farm, farm.days(30, newcomer.day(2)), newcomer.day(2), "")
    assert view["cost"]["cost"] == pytest.approx(costs.sum())
    assert cli("live", "export", "site", "out=run").code == 0
    metrics = windframe.load_run("run").metrics
    assert metrics["cost"] == metrics["by_farm"]["hill"]["cost"] == pytest.approx(costs.sum())


def test_groups_of_groups_need_no_backtest(tmp_path):
    fleet = windframe.load_farm("demo", count=2, end="2023-01-04")
    now, (first, second) = fleet.ends[-1], fleet.farms
    groups = f"farm.groups={{one:[{first}],all:[one,{second}]}}"
    config = compose_config(["method=persistence", "task.quantiles=[]", "task.horizon=2d", groups])
    station, backtest = initialise(tmp_path / "site", config, now=now.isoformat(), fleet=fleet)
    replay(station, now, now, fleet)
    assert backtest is None
    assert set(pd.read_csv(tmp_path / "site/latest.csv")["farm"]) == {first, second, "one", "all"}
