"""Prices in their publishers' layouts. Every value is made up."""

import numpy as np
import pandas as pd
import pytest

from price_layouts import HOUR, LAYOUTS, cet, csv, energinet, price, smard
from windframe import UsageError
from windframe_decisions.markets.prices import interval_means
from windframe_files.prices.reading import PriceKeys, read_prices

# The clocks go back in the first, and forward in the second.
PERIODS = {
    "autumn": "2024-10-25 22:00",
    "spring": "2024-03-29 23:00",
    "one day": "2024-05-02 22:00",
}


def hours_of(period):
    count = 24 if period == "one day" else 72
    return pd.date_range(PERIODS[period], periods=count, freq="h", tz="UTC")


@pytest.mark.parametrize("period", PERIODS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_download_is_read_with_no_key(layout, period, write, inspect):
    times = hours_of(period)
    currency, roles = LAYOUTS[layout]
    path = write(layout(times), "download.txt")
    read = read_prices(path, PriceKeys())

    means = interval_means(read.table, times, HOUR)
    assert (read.currency, list(means)) == (currency, roles.split())
    np.testing.assert_allclose(means.iloc[:, 0], price(times))
    facts = inspect(path)
    assert (facts["kind"], facts["mean"]) == ("prices", pytest.approx(price(times).mean()))


def test_another_countrys_farm_is_asked_for_its_area(write):
    path = write(smard(hours_of("autumn")))
    with pytest.raises(UsageError, match=r"may be 'Deutschland.*', 'Belgien[^,]*'\. Set"):
        read_prices(path, PriceKeys(), "Europe/Brussels")


def test_files_at_different_steps_are_joined_in_the_currency_that_they_share(write):
    hours = hours_of("autumn")
    quarters = pd.date_range(hours[0], periods=4 * 48, freq="15min")
    in_crowns = csv({"time": quarters, "imbalance price (DKK/MWh)": 7.5 * price(quarters)})
    files = [write(energinet(hours), "a.csv"), write(in_crowns, "b.csv")]
    read = read_prices(files, PriceKeys())

    means = interval_means(read.table, hours, HOUR)
    assert read.currency == "DKK"
    np.testing.assert_allclose(means["day_ahead"], 7.5 * price(hours))
    np.testing.assert_allclose(
        means["imbalance"][:48], 7.5 * price(quarters).reshape(-1, 4).mean(1)
    )
    assert means["imbalance"][48:].isna().all()


def test_a_zone_that_is_set_serves_only_the_file_that_states_none(write):
    hours = hours_of("one day")
    local = csv({"time": cet(hours).strftime("%F %R"), "price": price(hours)})
    files = [write(energinet(hours), "spot.csv"), write(local, "imbalance_2024.csv")]
    table = read_prices(files, PriceKeys(timezone="Europe/Berlin")).table
    assert table["day_ahead"].tolist() == table["imbalance"].tolist() == price(hours).tolist()


def test_a_row_holds_until_its_stated_end(write):
    rows = [
        "from,to,spot",
        "2024-05-13 00:00,2024-05-13 03:00,5",
        "2024-05-13 03:00,2024-05-13 03:59,7",
    ]
    table = read_prices(write([*rows, "2024-05-13 06:00,2024-05-13 08:00,9"]), PriceKeys()).table
    means = interval_means(table, pd.date_range("2024-05-13", periods=8, freq="h", tz="UTC"), HOUR)
    np.testing.assert_array_equal(means["day_ahead"], [5, 5, 5, 7, np.nan, np.nan, 9, 9])


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"imbalance": lambda hours: 7.5 * price(hours)}, "another currency"),
        ({"status": lambda hours: np.resize(["good", "void"], len(hours))}, "market.rows"),
        ({"unit": lambda hours: np.resize(["EUR/MWh", "ct/kWh"], len(hours))}, "market.rows"),
        ({"imbalance": price, "issued": lambda hours: hours - 30 * HOUR}, "are forecasts"),
    ],
)
def test_a_column_that_casts_doubt_on_the_prices_stops_the_reading(write, more, words):
    hours = hours_of("autumn")
    columns = {"time": hours, "spot": price(hours)} | {k: make(hours) for k, make in more.items()}
    with pytest.raises(UsageError, match=words):
        read_prices(write(csv(columns)), PriceKeys())


def test_a_volume_called_imbalance_is_no_price_and_half_a_day_at_zero_is_one(write):
    hours = hours_of("autumn")
    spot = np.where((np.arange(72) % 24) < 12, 0, price(hours))
    path = write(csv({"time": hours, "spot": spot, "imbalance": price(hours) - 70}))
    table = read_prices(path, PriceKeys()).table
    assert list(table) == ["day_ahead", "start", "end"]
    assert table["day_ahead"].tolist() == spot.tolist()


@pytest.mark.parametrize("cell", ["{} €", "€{}", "{} EUR/MWh"])
def test_a_currency_in_the_cells_and_headers_in_capitals(write, cell):
    hours = hours_of("one day")
    columns = {
        "HOURUTC": hours.strftime("%F %R"),
        "SPOTPRICE": list(map(cell.format, price(hours))),
    }
    read = read_prices(write(csv(columns)), PriceKeys(), "Europe/Berlin")
    assert (read.currency, read.table["start"][0]) == ("EUR", hours[0])
    assert read.table["day_ahead"].tolist() == price(hours).tolist()


def two_hours(write, header, cells, name="p.csv"):
    rows = [f"13.05.2024;0{hour}:00;{cells}" for hour in (0, 1)]
    return write([f"Datum;von;{header}", *rows], name)


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("Zeitzone;reBAP unterdeckt;reBAP ueberdeckt", "UTC;9;4", {"short": 9, "long": 4}),
        ("Zeitzone;Spotpreis EURct/kWh", "UTC;5", {"day_ahead": 50}),
        ("Zeitzone;Price GBp/kWh", "UTC;5", {"day_ahead": 50}),
        ("Zeitzone;Type;Price", "UTC;Imbalance;5", {"imbalance": 5}),
        ("Zeitzone;marginalincrementalprice;imbalanceprice", "UTC;9;5", {"imbalance": 5}),
        (
            "Zeitzone;Price Dispatch Up;Price Shortage;Price Surplus",
            "UTC;1;9;4",
            {"short": 9, "long": 4},
        ),
        ("Zeitzone;Imbalance Price +;Imbalance Price -", "UTC;4;9", {"short": 9, "long": 4}),
    ],
)
def test_other_publishers_words(write, header, cells, expected):
    table = read_prices(two_hours(write, header, cells), PriceKeys(), "Europe/Berlin").table
    assert table.pop("start")[0] == pd.Timestamp("2024-05-13", tz="UTC")
    assert table.drop(columns="end").iloc[0].to_dict() == expected


@pytest.mark.parametrize(
    ("header", "cells", "cause"),
    [
        ("Day-ahead Price [EUR/MWh];Currency", "197;PLN", "its rows say PLN"),
        ("Spot (EUR/MWh);Imbalance price (zł/MWh)", "50;210", "share no currency"),
        ("SE3 Spot Price;NO1 Imbalance Price", "50;40", "one area"),
        ("Contract;Price", "Intraday;50", "does not say which price"),
        ("Reserve;Price Up;Price Down", "aFRR;50;40", "does not say which price"),
    ],
)
def test_prices_of_other_currencies_areas_and_markets_are_refused(write, header, cells, cause):
    with pytest.raises(UsageError, match=cause):
        read_prices(two_hours(write, header, cells), PriceKeys())


@pytest.mark.parametrize("header", ["Dam Hill", "Cap Vert", "Long Park"])
def test_a_farms_name_does_not_make_it_another_input(write, inspect, header):
    assert inspect(two_hours(write, header, "5"))["kind"] == "power"
