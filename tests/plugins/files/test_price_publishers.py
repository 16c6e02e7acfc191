"""Prices in their publishers' layouts. Every value is made up."""

import json

import numpy as np
import pandas as pd
import pytest

from windframe import UsageError
from windframe_decisions.markets.prices import interval_means
from windframe_files.prices.reading import PriceKeys, read_prices

HOUR = pd.Timedelta(hours=1)
# The clocks go back in the first, and forward in the second.
PERIODS = {
    "autumn": "2024-10-25 22:00",
    "spring": "2024-03-29 23:00",
    "one day": "2024-05-02 22:00",
}


def hours_of(period):
    count = 24 if period == "one day" else 72
    return pd.date_range(PERIODS[period], periods=count, freq="h", tz="UTC")


def price(times):
    return (50.25 + (times.as_unit("s").asi8 // 900 * 7) % 40).round(2)


def cet(times):
    return times.tz_convert("CET")


def ranges(times, form):
    return cet(times).strftime(form) + " - " + cet(times + HOUR).strftime(form)


def csv(columns, **how):
    return pd.DataFrame(columns).to_csv(index=False, **how)


def entsoe_old(times):
    wall = cet(times).tz_localize(None)
    form = "%d.%m.%Y %H:%M"
    table = pd.DataFrame({"wall": wall, "price": price(times)})
    skipped = pd.date_range(wall[0], wall[-1], freq="h").difference(wall)
    table = table.set_index("wall")["price"]
    table = pd.concat([table, pd.Series(np.nan, skipped)]).sort_index(kind="stable")
    mtu = table.index.strftime(form) + " - " + (table.index + HOUR).strftime(form)
    header = '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|DE-LU"\n'
    rows = [f'"{m}","{"" if p != p else p}","EUR"\n' for m, p in zip(mtu, table, strict=True)]
    return header + "".join(rows)


def entsoe_current(times):
    def spelt(time):
        is_near = time.tzname() != (time + HOUR).tzname() or time.tzname() != (time - HOUR).tzname()
        return f"{time:%d/%m/%Y %H:%M:%S}" + (f" ({time.tzname()})" if is_near else "")

    one = {
        "MTU (CET/CEST)": [f"{spelt(t)} - {spelt(t + HOUR)}" for t in cet(times)],
        "Area": "BZN|DE-LU",
        "Sequence": "Sequence 1",
        "Day-ahead Price (EUR/MWh)": price(times),
        "Intraday Period (CET/CEST)": "",
        "Intraday Price (EUR/MWh)": "",
    }
    two = one | {"Sequence": "Sequence 2", "Day-ahead Price (EUR/MWh)": price(times) + 3}
    both = pd.concat([pd.DataFrame(one), pd.DataFrame(two)]).sort_index(kind="stable")
    return both.to_csv(index=False, quoting=1)


def entsoe_imbalance(times):
    columns = {
        "Imbalance settlement period (CET/CEST)": ranges(times, "%d.%m.%Y %H:%M"),
        "+ Imbalance Price [EUR/MWh] - SCA|AT": price(times) - 5,
        "- Imbalance Price [EUR/MWh] - SCA|AT": price(times),
        "Total Imbalance [MWh] - SCA|AT": price(times) - 70,
        "Situation": np.resize(["Surplus", "Deficit"], len(times)),
        "Status": np.resize(["Final", "Intermediate"], len(times)),
    }
    return csv(columns)


def nord_pool(times):
    form = "%d.%m.%Y %H:%M:%S"
    columns = {
        "Delivery Start (CET)": cet(times).strftime(form),
        "Delivery End (CET)": cet(times + HOUR).strftime(form),
        "SE3 Price (EUR)": price(times),
    }
    return csv(columns, sep=";")


def nord_pool_old(times):
    hours = [f"{time.hour:02}\xa0-\xa0{(time.hour + 1) % 24:02}" for time in cet(times)]
    columns = {
        "": cet(times).strftime("%d-%m-%Y"),
        "Hours": hours,
        "SYS": 30.5,
        "SE3": price(times),
    }
    return "Elspot Prices in EUR/MWh\nData was last updated 01-12-2024\n" + csv(
        columns, sep=";", decimal=","
    )


def nord_pool_json(times):
    entries = [
        {
            "deliveryStart": f"{time:%FT%TZ}",
            "deliveryEnd": f"{time + HOUR:%FT%TZ}",
            "entryPerArea": {"NO1": value},
        }
        for time, value in zip(times, price(times), strict=True)
    ]
    about = {"deliveryDateCET": "2024-05-03", "version": 2, "updatedAt": "2024-05-02T11:02:00Z"}
    about |= {"deliveryAreas": ["NO1"], "market": "DayAhead", "currency": "EUR"}
    averages = [{"areaCode": "NO1", "price": 61.2}]
    return json.dumps(about | {"multiAreaEntries": entries, "areaAverages": averages})


def energinet(times):
    times = times[::-1]
    columns = {
        "HourUTC": times.strftime("%F %R"),
        "HourDK": cet(times).strftime("%F %R"),
        "PriceArea": "DK1",
        "SpotPriceDKK": price(times) * 7.5,
        "SpotPriceEUR": price(times),
    }
    return csv(columns, sep=";", decimal=",")


def energinet_imbalance(times):
    columns = {
        "TimeUTC": times.strftime("%FT%T"),
        "TimeDK": cet(times).strftime("%FT%T"),
        "PriceArea": "DK1",
        "SatisfiedDemand": 12.0,
        "ImbalancePriceEUR": price(times),
        "ImbalancePriceDKK": price(times) * 7.5,
        "DominatingDirection": -1,
        "aFRRUpMW": 3.0,
        "aFRRVWAUpEUR": 99.0,
        "mFRRMarginalPriceDownEUR": 9.0,
    }
    return json.dumps(
        {"dataset": "ImbalancePrice", "records": pd.DataFrame(columns).to_dict("records")}
    )


def settlement_periods(times):
    halves = times.union(times + HOUR / 2)
    local = halves.tz_convert("Europe/London")
    number = (local - local.normalize()) // (HOUR / 2) + 1
    return halves, local, number


def elexon(times):
    halves, local, number = settlement_periods(times)
    columns = {
        "settlementDate": local.strftime("%F"),
        "settlementPeriod": number,
        "startTime": halves.strftime("%FT%TZ"),
        "createdDateTime": (halves + 24 * HOUR).strftime("%FT%TZ"),
        "systemSellPrice": price(halves.floor("h")),
        "systemBuyPrice": price(halves.floor("h")),
        "bsadDefaulted": False,
        "priceDerivationCode": np.resize(["N", "P"], len(halves)),
        "reserveScarcityPrice": 0.0,
        "netImbalanceVolume": price(halves) - 70,
        "sellPriceAdjustment": 0.0,
        "buyPriceAdjustment": 1.5,
        "replacementPrice": 80.0,
    }
    return json.dumps(
        {"metadata": {"datasets": ["DISEBSP"]}, "data": pd.DataFrame(columns).to_dict("records")}
    )


def elexon_by_period(times):
    halves, local, number = settlement_periods(times)
    columns = {"Settlement Date": local.strftime("%d/%m/%Y"), "Settlement Period": number}
    prices = dict.fromkeys(["System Sell Price", "System Buy Price"], price(halves.floor("h")))
    return csv(columns | prices | {"Net Imbalance Volume": -3.5})


def elexon_index(times):
    halves, local, number = settlement_periods(times)
    one = {"startTime": halves.strftime("%FT%TZ"), "dataProvider": "APXMIDP"}
    one |= {"settlementDate": local.strftime("%F"), "settlementPeriod": number}
    one |= {"price": price(halves.floor("h")), "volume": 900.5}
    other = one | {"dataProvider": "N2EXMIDP", "price": 0.0, "volume": 0.0}
    return pd.concat([pd.DataFrame(other), pd.DataFrame(one)]).to_csv(index=False)


def smard(times):
    form = "%d.%m.%Y %H:%M"
    columns = {
        "Datum von": cet(times).strftime(form),
        "Datum bis": cet(times + HOUR).strftime(form),
    }
    areas = {
        "Deutschland/Luxemburg": price(times),
        "∅ Anrainer DE/LU": 1.5,
        "Belgien": 2.5,
        "DE/AT/LU": "-",
    }
    columns |= {f"{area} [€/MWh] Originalauflösungen": values for area, values in areas.items()}
    return "\ufeff" + csv(columns, sep=";", decimal=",")


def smard_old(times):
    columns = {"Datum": cet(times).strftime("%d.%m.%Y"), "Anfang": cet(times).strftime("%R")}
    columns["Ende"] = cet(times + HOUR).strftime("%R")
    columns["Deutschland/Luxemburg [€/MWh] Berechnete Auflösungen"] = price(times)
    return csv(columns, sep=";", decimal=",")


def smard_english(times):
    form = "%b %-d, %Y %-I:%M %p"
    columns = {
        "Start date": cet(times).strftime(form),
        "End date": cet(times + HOUR).strftime(form),
    }
    columns["Germany/Luxembourg [€/MWh] Original resolutions"] = price(times)
    return csv(columns | {"France [€/MWh] Original resolutions": 3.5}, sep=";")


def smard_imbalance(times):
    columns = {"Datum von": cet(times).strftime("%d.%m.%Y %H:%M")}
    values = {"Volumen (+) [MWh]": 3.5, "Volumen (-) [MWh]": 0.5, "Preis [€/MWh]": price(times)}
    values["Nettoerlös [€]"] = 1234.5
    columns |= {f"{name} Originalauflösungen": each for name, each in values.items()}
    return csv(columns, sep=";", decimal=",")


def aemo(times):
    ends = (times + HOUR).tz_convert("+10:00")
    columns = {
        "REGION": "SA1",
        "SETTLEMENTDATE": ends.strftime("%Y/%m/%d %T"),
        "TOTALDEMAND": 1500.5,
    }
    return csv(columns | {"RRP": price(times), "PERIODTYPE": "TRADE"})


LAYOUTS = {
    entsoe_old: ("EUR", "day_ahead"),
    entsoe_current: ("EUR", "day_ahead"),
    entsoe_imbalance: ("EUR", "short long"),
    nord_pool: ("EUR", "day_ahead"),
    nord_pool_old: ("EUR", "day_ahead"),
    nord_pool_json: ("EUR", "day_ahead"),
    energinet: ("EUR", "day_ahead"),
    energinet_imbalance: ("EUR", "imbalance"),
    elexon: ("GBP", "short long"),
    elexon_by_period: ("GBP", "short long"),
    elexon_index: ("GBP", "day_ahead"),
    smard: ("EUR", "day_ahead"),
    smard_old: ("EUR", "day_ahead"),
    smard_english: ("EUR", "day_ahead"),
    smard_imbalance: ("EUR", "imbalance"),
    aemo: ("AUD", "day_ahead imbalance"),
}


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
