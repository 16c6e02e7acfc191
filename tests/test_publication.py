"""Outages and export limits count from their publication."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import windframe
from windframe.sources import Caps

TIMES = pd.date_range("2024-01-01", "2024-02-09 23:00", freq="h", tz="UTC")
POWER = pd.DataFrame({"time": TIMES, "power (MW)": np.random.default_rng(0).uniform(20, 40, 960)})
SETTINGS = "method=climatology", "task=day_ahead", "task.test_start=2024-02-01"
STOP = "2024-02-03 06:00,2024-02-05 12:00"
EACH_INPUT = pytest.mark.parametrize("key", ["availability", "export_limit"])
HEADERS = {"availability": "available (MW)", "export_limit": "limit (MW)"}


@pytest.fixture(autouse=True)
def power(cli):
    POWER.to_csv("power.csv", index=False)


def farm(key, lines, **more):
    Path("rows.csv").write_text("\n".join(lines).replace("VALUE", HEADERS[key]) + "\n")
    return {"power": "power.csv", "capacity": "50MW", "timezone": "UTC", key: "rows.csv", **more}


def stopped(forecasts):
    """The first and the last hour that is forecast as 0."""
    hours = forecasts["time"][forecasts["forecast"] == 0].dt.strftime("%d %H")
    return [hours.min(), hours.max()] if len(hours) else []


def stopped_in_backtest(key, lines, **more):
    run = windframe.backtest(*SETTINGS, farm=farm(key, lines, **more))
    assert run.metrics["causal"]
    return stopped(run.forecasts)


@EACH_INPUT
@pytest.mark.parametrize(
    "lines",
    [
        ["from,to,VALUE", f"{STOP},0"],
        ["time,VALUE", "2024-02-03 06:00,0", "2024-02-05 12:00,"],
        ["from,to,VALUE,published", f"{STOP},0,"],
    ],
    ids=["span", "changes", "blank publication"],
)
def test_a_row_is_known_once_it_has_begun_and_its_end_once_it_has_ended(key, lines):
    assert stopped_in_backtest(key, lines) == ["04 00", "05 23"]


@EACH_INPUT
@pytest.mark.parametrize(
    ("notice", "hours"),
    [("2d", ["03 06", "05 11"]), ("6h", ["03 06", "05 11"]), ("5h", ["04 00", "05 11"])],
)
def test_a_stated_notice_says_how_far_ahead_it_was_known(key, notice, hours):
    lines = ["from,to,VALUE", f"{STOP},0"]

    assert stopped_in_backtest(key, lines, **{f"{key}_notice": notice}) == hours


@EACH_INPUT
@pytest.mark.parametrize(
    ("published", "hours"),
    [
        ("2024-02-01 09:00", ["03 06", "05 11"]),
        ("2024-02-04 09:00", ["05 00", "05 11"]),
        ("2024-02-07 09:00", []),
    ],
)
@pytest.mark.parametrize("header", ["published", "Issued At"])
def test_a_row_counts_from_its_own_publication(key, published, hours, header):
    lines = [f"{header},from,to,VALUE", f"{published},{STOP},0"]

    assert stopped_in_backtest(key, lines, **{f"{key}_notice": "9d"}) == hours


def test_a_later_order_replaces_an_earlier_one_from_its_publication():
    lines = ["time,VALUE,published", "2024-02-03 06:00,0,2024-02-01 09:00"]
    lines += ["2024-02-04 06:00,,2024-02-04 05:00"]

    assert stopped_in_backtest("export_limit", lines) == ["03 06", "04 23"]


@EACH_INPUT
def test_a_log_by_day_or_by_step_does_not_give_away_the_day_that_begins(key):
    by_day = ["from,to,VALUE", "2024-02-03,2024-02-04,0"]
    days = pd.date_range("2024-01-01", "2024-02-09")
    series = ["time,VALUE", *(f"{day:%F},{0 if day.day == 3 else 50}" for day in days)]

    assert stopped_in_backtest(key, by_day) == []
    assert stopped_in_backtest(key, series) == ["04 00", "04 23"]


def test_planned_availability_is_known_all_along():
    lines = ["from,to,VALUE", f"{STOP},0"]
    hours = stopped_in_backtest("availability", lines, availability_planned=True)

    assert hours == ["03 06", "05 11"]


@EACH_INPUT
def test_predict_knows_what_the_file_holds(key):
    model = windframe.fit(*SETTINGS, farm=farm(key, ["from,to,VALUE", f"{STOP},0"]))

    assert stopped(model.predict(origin="2024-02-03")) == ["03 06", "03 23"]
    assert stopped(model.predict(origin="2024-02-05")) == ["05 00", "05 11"]


@EACH_INPUT
def test_the_forecast_that_is_due_takes_in_what_was_published_since_its_origin(key):
    lines = ["published,from,to,VALUE", "2024-02-10 00:20,2024-02-10 06:00,2024-02-10 09:00,0"]
    model = windframe.fit(*SETTINGS, farm=farm(key, lines))

    assert stopped(model.forecast(now="2024-02-10T00:30").forecasts) == ["10 06", "10 08"]
    assert stopped(model.forecast(now="2024-02-10T00:10").forecasts) == []
    assert stopped(model.predict(origin="2024-02-10")) == []


def test_runs_that_differ_in_what_they_knew_are_told_apart_on_their_board():
    lines = ["from,to,VALUE", f"{STOP},0"]
    runs = [
        windframe.backtest(*SETTINGS, f"seed={seed}", farm=farm("availability", lines, **more))
        for seed, more in enumerate([{}, {"availability_notice": "2d"}])
    ]

    assert set(windframe.leaderboard(runs)["settings"]) == {"", "farm.availability_notice=2d"}


def test_what_an_origin_expects_equals_a_sum_over_minutes():
    rng, capacity, hour = np.random.default_rng(1), 50, pd.Timedelta("1h")
    starts = 60 * rng.integers(0, 3000, 30)
    spans = pd.DataFrame({"start": starts, "end": starts + 60 * rng.integers(1, 400, 30)})
    spans = spans.assign(most=rng.uniform(0, 20, 30), part=rng.choice(["", "a", "b"], 30), size=20)
    origins, leads = np.divmod(np.arange(50 * 6), 6)

    def at_minute(origin_s, time_s):
        known = spans[spans["start"] <= origin_s]
        holding = known[(known["end"] > origin_s) & (known["start"] <= time_s)]
        lowest = holding.groupby("part")["most"].min()
        left = capacity - (20 - lowest.drop("", errors="ignore")).sum()
        return min(left, lowest.get("", capacity))

    times = [pd.to_datetime(hours, unit="h", utc=True) for hours in (origins, origins + leads)]
    expected = np.minimum(Caps.of(spans).expected(*times, hour, capacity), capacity)
    by_hand = [at_minute(3600 * o, 3600 * (o + k)) for o, k in zip(origins, leads, strict=True)]
    np.testing.assert_allclose(expected, by_hand)

    planned = Caps.of(spans).planned_after()
    minutes_s = 60 * np.arange(50 * 60)
    truth = np.minimum(planned.levels(minutes_s, capacity), capacity).reshape(50, 60).mean(axis=1)
    over = planned.expected(times[0][::6], times[0][::6], hour, capacity)
    np.testing.assert_allclose(np.minimum(over, capacity), truth)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["from,to,VALUE", "2024-01-03 06:00,2024-01-03 09:00,", f"{STOP},0"], "has no value"),
        (["from,to,MW", f"{STOP},20"], "lost, or that is left"),
    ],
)
def test_an_unclear_amount_stops_a_backtest_but_not_a_model(lines, cause):
    model = windframe.fit(*SETTINGS, farm=farm("availability", ["from,to,VALUE"]))
    with pytest.raises(windframe.UsageError, match=cause):
        stopped_in_backtest("availability", lines)

    assert model.predict(origin="2024-02-04")["forecast"].max() <= 20


@EACH_INPUT
def test_times_may_be_a_spreadsheets_day_numbers(key):
    lines = ["published,from,to,VALUE", "45323.375,45325.25,45327.5,0"]

    assert stopped_in_backtest(key, lines) == ["03 06", "05 11"]
