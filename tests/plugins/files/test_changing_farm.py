"""Dated capacities, silent turbines, and the power that was possible."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import windframe
from windframe import UsageError
from windframe.sources import Flag

TIMES = pd.date_range("2023-01-01", periods=24 * 100, freq="h", tz="UTC")
HOURS = np.arange(len(TIMES))
WIND_M_S = 9 + 4 * np.sin(HOURS / 11) + 3 * np.sin(HOURS / 29)
SHARE = np.clip((WIND_M_S + np.random.default_rng(0).normal(0, 0.3, len(TIMES)) - 3) / 12, 0, 1)
WEATHER = pd.DataFrame({"time": TIMES, "wind speed (m/s)": WIND_M_S})


def backtest(readings, *settings, **farm):
    power = pd.DataFrame({"time": TIMES, **readings})
    farm = {"power": power, "weather": WEATHER, "weather_lead": "2d", "timezone": "UTC", **farm}
    return windframe.backtest("method=power_curve", *settings, farm=farm)


@pytest.mark.parametrize(
    "text",
    [
        "date,capacity (MW)\n2023-01-01,10\n2023-03-29,50\n",
        "Installed capacity\n\nFrom;Capacity (kW)\n29.03.2023;50000\n01.01.2023;10000\n\n",
        "date,capacity\n2022-06-01,10 MW\n2023-03-29,50 MW\n",
        "date,turbines,capacity (MW)\n01.01.2023,4,10\n29.03.2023,20,50\n",
    ],
)
def test_a_dated_capacity_scales_training_and_the_forecast(tmp_path, text):
    (tmp_path / "sizes.csv").write_text(text)
    capacity_mw = np.where(TIMES < "2023-03-29", 10, 50)  # it grows within the test period
    run = backtest({"power (MW)": SHARE * capacity_mw}, capacity=str(tmp_path / "sizes.csv"))

    assert run.forecasts.query("time < '2023-03-29T00:00Z'")["forecast"].max() <= 10
    assert run.metrics["rmse"] < 0.03 * 50
    assert "lost_energy" not in run.metrics
    assert "possible" not in run.forecasts


@pytest.mark.parametrize(
    "text",
    [
        "date,capacity (MW)\n",
        "date,capacity (MW)\n2023-01-01,-5\n",
        "capacity\n10\n50\n",
        "date,capacity (MW)\n2023-01-01,0.2\n2023-04-01,1\n",
    ],
)
def test_a_file_without_dated_capacities_is_refused(tmp_path, text):
    (tmp_path / "sizes.csv").write_text(text)
    with pytest.raises(UsageError, match=r"sizes\.csv|farm\.capacity"):
        backtest({"power (MW)": SHARE}, capacity=str(tmp_path / "sizes.csv"))


def turbines(**sizes_mw):
    return {f"{name} power (MW)": SHARE * size for name, size in sizes_mw.items()}


def test_a_sum_is_scaled_from_the_turbines_that_report_and_marked():
    columns = turbines(T1=2, T2=2, T3=4)
    is_silent = TIMES >= "2023-04-01"
    columns["T3 power (MW)"][is_silent] = np.nan
    run = backtest(columns, combine="sum")

    rows = run.rows.set_index("time")
    assert rows["actual"].to_numpy() == pytest.approx(8 * SHARE[-len(rows) :], abs=0.01)
    assert (rows["flag"] == Flag.SCALED).equals(pd.Series(is_silent, TIMES)[rows.index])


def test_a_new_turbine_keeps_the_history_before_it(caplog):
    columns = turbines(T1=2, T2=2, T3=2)
    columns["T3 power (MW)"][TIMES < "2023-03-18"] = np.nan
    run = backtest(columns, combine="sum")

    assert "In 1,824 intervals it is scaled" in caplog.text
    assert run.metrics["rmse"] < 0.03 * 6


def test_a_turbine_that_is_not_built_by_the_dated_capacity_is_not_scaled_in(tmp_path, caplog):
    (tmp_path / "sizes.csv").write_text("date,capacity (MW)\n2023-01-01,4\n2023-03-18,6\n")
    columns = turbines(T1=2, T2=2, T3=2)
    columns["T3 power (MW)"][TIMES < "2023-03-18"] = np.nan
    columns["T1 power (MW)"][:100] = np.nan
    run = backtest(columns, combine="sum", capacity=str(tmp_path / "sizes.csv"))

    assert "In 100 intervals it is scaled" in caplog.text
    assert run.metrics["rmse"] < 0.03 * 6


def test_a_share_of_availability_counts_from_the_size_of_its_time(tmp_path):
    (tmp_path / "sizes.csv").write_text("date,capacity (MW)\n2023-01-01,10\n2023-03-01,50\n")
    (tmp_path / "outages.csv").write_text("start,end,available (%)\n2023-02-01,2023-02-03,50\n")
    power = pd.DataFrame({"time": TIMES, "power (MW)": 5 * SHARE})
    files = {"capacity": tmp_path / "sizes.csv", "availability": tmp_path / "outages.csv"}
    fleet = windframe.read_farm(power, timezone="UTC", **{k: str(v) for k, v in files.items()})
    assert fleet.available()[0, [0, 24 * 32, 24 * 40, 24 * 70]].tolist() == [10, 5, 10, 50]


def read_sum(columns, last_days=100, **keys):
    table = pd.DataFrame({"time": TIMES, **columns})[-24 * last_days :]
    return windframe.read_farm(table, combine="sum", timezone="UTC", **keys)


def test_a_renamed_turbine_is_not_counted_twice():
    columns = turbines(T1=2, T2=2, T3=2, T4=2)
    columns["T3 power (MW)"][TIMES >= "2023-03-01"] = np.nan
    columns["T4 power (MW)"][TIMES < "2023-03-01"] = np.nan
    assert read_sum(columns).power[0] == pytest.approx(6 * SHARE)


def test_a_turbine_is_gone_after_two_months_of_silence():
    columns = turbines(T1=2, T2=2, T3=2)
    columns["T3 power (MW)"][24 * 20 :] = np.nan
    size_mw = np.where(HOURS < 24 * 80, 6, 4)
    assert read_sum(columns).power[0] == pytest.approx(size_mw * SHARE)


def test_a_turbine_that_is_silent_in_a_known_outage_is_not_filled_in(tmp_path):
    (tmp_path / "out.csv").write_text("start,end,available (MW)\n2023-02-01,2023-02-10,4\n")
    columns = turbines(T1=2, T2=2, T3=2)
    is_down = (TIMES >= "2023-02-01") & (TIMES < "2023-02-10")
    columns["T3 power (MW)"][is_down] = np.nan
    fleet = read_sum(columns, capacity="6MW", availability=str(tmp_path / "out.csv"))
    assert fleet.power[0] == pytest.approx(np.where(is_down, 4, 6) * SHARE)


def test_a_model_fills_in_a_short_file_as_it_did_the_long_one():
    columns = turbines(T1=1, T2=2, T3=4)
    columns["T3 power (MW)"][TIMES >= "2023-03-20"] = np.nan
    model = windframe.fit("method=persistence", farm=read_sum(columns))
    recent = model.read_farm(power=pd.DataFrame({"time": TIMES, **columns})[-100:])
    assert recent.power[0] == pytest.approx(7 * SHARE[-100:], rel=1e-3)


def test_a_sum_is_missing_where_too_few_report():
    columns = turbines(**{f"T{number}": 2 for number in range(1, 7)})
    for name in list(columns)[1:]:
        columns[name][-5:] = np.nan
    fleet = windframe.read_farm(pd.DataFrame({"time": TIMES, **columns}), combine="sum")
    assert np.isnan(fleet.power[0, -5:]).all()
    assert not np.isnan(fleet.power[0, :-5]).any()


def test_measured_possible_power_trains_in_place_of_curtailed_readings():
    fed_in_mw = np.where(HOURS % 48 < 30, np.minimum(50 * SHARE, 20), 50 * SHARE)
    columns = {"output (MW)": fed_in_mw, "could have (kW)": 50_000 * SHARE}
    named = {"power": "output (MW)", "possible": "could have (kW)"}
    run = backtest(columns, capacity="50MW", columns=named)

    tested = slice(-len(run.rows), None)
    assert run.rows["actual"].to_numpy() == pytest.approx(fed_in_mw[tested])
    assert run.rows["forecast"].to_numpy() == pytest.approx(50 * SHARE[tested], abs=5)
    lost_mwh = (50 * SHARE - fed_in_mw)[tested].sum()
    assert run.metrics["lost_energy"]["limits"] == pytest.approx(lost_mwh)


@pytest.mark.slow
def test_possible_stands_beside_a_forecast_that_a_limit_or_an_outage_lowers(tmp_path):
    (tmp_path / "limits.csv").write_text(
        "published,start,end,limit (MW)\n2023-03-01T00:00Z,2023-04-01T00:00Z,2023-04-03T00:00Z,10\n"
    )
    (tmp_path / "outages.csv").write_text(
        "published,start,end,available (MW)\n"
        "2023-03-01T00:00Z,2023-04-05T00:00Z,2023-04-07T00:00Z,25\n"
    )
    is_limited = (TIMES >= "2023-04-01") & (TIMES < "2023-04-03")
    is_halved = (TIMES >= "2023-04-05") & (TIMES < "2023-04-07")
    free_mw = 50 * SHARE
    fed_in_mw = np.select([is_limited, is_halved], [free_mw.clip(max=10), free_mw / 2], free_mw)
    caps = {"export_limit": tmp_path / "limits.csv", "availability": tmp_path / "outages.csv"}
    caps = {key: str(path) for key, path in caps.items()}

    run = backtest({"power (MW)": fed_in_mw}, capacity="50MW", **caps)
    free = backtest({"power (MW)": free_mw}, capacity="50MW")

    assert run.forecasts["possible"].to_numpy() == pytest.approx(free.forecasts["forecast"])
    assert run.metrics["rmse"] < 0.03 * 50
    lost_mwh = run.metrics["lost_energy"]
    assert lost_mwh["limits"] == pytest.approx((free_mw - fed_in_mw)[is_limited].sum(), rel=0.05)
    assert lost_mwh["outages"] == pytest.approx(fed_in_mw[is_halved].sum(), rel=0.05)


@pytest.mark.slow
def test_stops_at_negative_prices_do_not_train(tmp_path):
    is_negative = (WIND_M_S > 12) & (HOURS % 3 == 0) & (TIMES < "2023-03-20")
    price = np.where(is_negative, -20, 60) + np.sin(HOURS)
    prices = {"time": TIMES, "day-ahead price (EUR/MWh)": price, "imbalance price (EUR/MWh)": price}
    pd.DataFrame(prices).to_csv(tmp_path / "prices.csv", index=False)
    columns = {"power (MW)": np.where(is_negative, 0, 50 * SHARE)}
    market = "market=two_price", f"market.prices={tmp_path / 'prices.csv'}"

    assert backtest(columns, capacity="50MW").metrics["rmse"] > 0.1 * 50
    assert backtest(columns, *market, capacity="50MW").metrics["rmse"] < 0.03 * 50
    stopped = backtest(columns, *market, "task.test_start=2023-03-01", capacity="50MW")
    lost_mwh = (50 * SHARE)[is_negative & (TIMES >= "2023-03-01")].sum()
    assert stopped.metrics["lost_energy"]["limits"] == pytest.approx(lost_mwh, rel=0.05)


@pytest.mark.real_data
def test_eirgrid_states_what_was_possible():
    path = Path(os.environ["WINDFRAME_DATA"], "exports", "System-Data-Qtr-Hourly-2017.csv")
    named = {"power": "IE Wind Generation", "possible": "IE Wind Availability"}
    farm = {"power": str(path), "columns": named, "unit": "MW", "timezone": "Europe/Dublin"}
    task = {"name": "day_ahead", "test_start": "2017-01-03"}
    run = windframe.backtest("method=persistence", farm=farm, task=task)
    assert run.metrics["lost_energy"]["limits"] == pytest.approx(557_074, rel=0.01)
