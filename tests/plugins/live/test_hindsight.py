"""A cycle knows what its files hold now. A replay knows only what was known then."""

from pathlib import Path

import pandas as pd
import pytest

import windframe
from windframe_live.station import Station


def latest():
    return pd.read_csv("site/latest.csv")["forecast"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "header"), [("availability", "available (MW)"), ("export_limit", "limit (MW)")]
)
def test_a_planned_stop_counts_in_a_cycle_and_a_logged_one_not_in_a_replay(newcomer, key, header):
    stops = [f"{newcomer.day(n):%F} 06:00,{newcomer.day(n):%F} 18:00,0" for n in (1, 4)]
    Path("stops.csv").write_text("\n".join([f"from,to,{header}", *stops]) + "\n")
    newcomer.init(f"farm.{key}=stops.csv", "refit=never", days=40)

    newcomer.export(3)
    assert newcomer.cli("live", "replay", "site", "from=2023-04-12", "to=2023-04-12").code == 0
    assert latest()[6:18].min() > 0
    newcomer.export(4)
    assert newcomer.run(4).code == 0
    assert latest()[6:18].max() == 0 < latest()[18:].min()


@pytest.mark.slow
@pytest.mark.parametrize("lead", [[], ["farm.weather_lead=36h"]])
def test_a_backtest_with_hindsight_sets_no_error_to_expect(newcomer, lead):
    newcomer.export(3, days=100)
    series = newcomer.weather.drop_duplicates("time", keep="last").drop(columns="issued")
    series.to_csv("weather.csv", index=False)
    settings = [each for each in newcomer.settings if "weather_delay" not in each]
    assert newcomer.cli("live", "init", "site", *settings, *lead, "now=2023-04-11").code == 0

    assert bool(Station(Path("site")).store.fact("promise")) == bool(lead)
    assert newcomer.cli("live", "replay", "site", "from=2023-04-11", "to=2023-04-13").code == 0
    assert newcomer.cli("live", "export", "site", "out=run").code == 0
    assert windframe.load_run("run").metrics["causal"] == bool(lead)


@pytest.mark.slow
def test_overlapping_cycles_settle_each_hour_once(newcomer):
    market = "market=penalties", "market.short=1", "market.long=1"
    newcomer.init(*market, "task.every=6h", "task.horizon=18h", "refit=never", days=40)
    newcomer.replay(0, 3)
    assert newcomer.cli("live", "export", "site", "out=run").code == 0
    run, station = windframe.load_run("run"), Station(Path("site"))
    days = station.journal.days("2023-04-11", "2023-04-14", newcomer.day(3))

    assert run.metrics["rows_settled"] == 72
    assert days["cost"].sum() == pytest.approx(run.metrics["cost"])


def test_cycles_under_a_clock_that_is_set_back_are_not_exported_as_causal(newcomer):
    newcomer.export(3, days=40)
    series = newcomer.weather.drop_duplicates("time", keep="last").drop(columns="issued")
    series.to_csv("weather.csv", index=False)
    assert newcomer.cli("live", "init", "site", *newcomer.settings, "now=2023-04-11").code == 0
    assert [newcomer.run(day).code for day in (0, 1)] == [0, 0]

    assert "not causal" in newcomer.cli("live", "export", "site", "out=run").out
