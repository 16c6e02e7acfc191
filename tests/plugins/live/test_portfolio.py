"""The total of several live folders."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import windframe
from serving import served
from trading_day import add, at, latest, run
from windframe_live.station import Station


@pytest.fixture
def company(newcomer):
    """Two farms with their own files and winds. The second counts in kW, every half hour."""
    other = windframe.load_farm("demo", end="2023-04-20", seed=8)
    half_hours = pd.date_range(other.start, periods=2 * len(other.ends), freq="30min")
    power_kw = 1000 * other.power[0].repeat(2) + np.arange(len(half_hours)) % 2
    pd.DataFrame({"time": half_hours, "power (kW)": power_kw}).to_csv("dale.csv", index=False)
    market = "market=penalties", "market.short=30", "market.long=10", "refit=never"
    newcomer.init(*market)
    files = "farm.power=dale.csv", "farm.capacity=50MW", "farm.timezone=UTC", "task.step=30min"
    assert (
        newcomer.cli("live", "init", "dale", *files, *market, "method=ridge", at(newcomer, 0)).code
        == 0
    )
    return newcomer


@pytest.mark.slow
def test_a_portfolio_has_the_sum_a_narrower_band_and_one_bid(company):
    run(company, 0)
    run(company, 0, "dale")
    stale = company.cli("live", "total", "site", "dale", "out=total.csv")
    assert (stale.code, "out of date" in stale.err) == (1, True)
    assert company.cli("live", "total", "site", "dale", "out=total.csv", at(company, 0)).code == 0

    total = pd.read_csv("total.csv")
    columns = ["forecast", "q0.1", "q0.9", "bid"]
    dale_mw = company.latest("dale")[columns].groupby(np.arange(48) // 2).mean() / 1000
    summed = company.latest()[columns] + dale_mw
    assert total["forecast"].to_numpy() == pytest.approx(summed["forecast"], abs=1e-4)
    assert (total["q0.9"] - total["q0.1"]).mean() < (summed["q0.9"] - summed["q0.1"]).mean()
    assert (total["q0.1"] <= total["bid"]).all()
    assert (total["bid"] < total["q0.5"]).all()

    stations = [Station(Path(name)) for name in ("site", "dale")]
    with served(stations, company.day(0), portfolio="Nord Wind") as client:
        first = client.get("/api/farms").json()[0]
        assert client.get("/api/farms/Nord Wind/forecast.csv").text.count("Nord Wind") == 24
        assert "past errors" in client.get("/farms/Nord Wind").text
        overview = client.get("/").text
    assert first["name"] == "Nord Wind"
    assert first["energy"]["value"] == pytest.approx(total["forecast"].sum())
    assert overview.index("Nord Wind") < overview.index("hill")


@pytest.mark.slow
def test_a_farm_without_a_forecast_is_named_and_not_counted_as_nothing(company):
    run(company, 0, "dale")
    run(company, 1)
    result = company.cli("live", "total", "site", "dale", "out=total.csv")

    total = pd.read_csv("total.csv")
    assert result.code == 1
    assert "dale has no forecast" in result.err
    assert total[["forecast", "bid", "q0.9"]].isna().all(axis=None)
    assert (total["missing"] == "dale").all()
    assert total["others"].to_numpy() == pytest.approx(company.latest()["forecast"])
    stations = [Station(Path(name)) for name in ("site", "dale")]
    with served(stations, company.day(1), portfolio="all") as client:
        assert client.get("/api/farms").json()[0]["energy"]["value"] is None
        assert "dale has no forecast" in client.get("/").text
        assert "dale has no forecast" in client.get("/farms/all").text
    for out in ("dale.csv", "site/latest.csv"):
        assert (
            company.cli("live", "total", "site", "dale", f"out={out}", "overwrite=true").code == 2
        )


@pytest.mark.slow
def test_a_damaged_folder_is_a_gap_in_the_total(company):
    run(company, 0)
    Path("dale/store.sqlite").write_bytes(Path("dale/store.sqlite").read_bytes()[:50_000])
    assert company.cli("live", "total", "site", "dale", "out=total.csv", at(company, 0)).code == 1
    assert (pd.read_csv("total.csv")["missing"] == "dale").all()


@pytest.mark.slow
def test_the_total_of_a_week_keeps_each_leads_own_band(operator):
    add(operator, "week", "task=week_ahead")
    run(operator, 0)
    arguments = "site", "out=total.csv", "schedule=week", at(operator, 0)
    assert operator.cli("live", "total", *arguments).code == 0

    total = pd.read_csv("total.csv")
    assert total["q0.9"].to_numpy() == pytest.approx(latest("week")["q0.9"])
    assert total["degraded"].iloc[-1] == "hill (site)"
    assert "bid" not in total
