import numpy as np
import pandas as pd
import pytest

from windframe import UsageError
from windframe_decisions.markets.prices import interval_means
from windframe_files.prices.reading import PriceKeys, read_prices


@pytest.fixture
def read(tmp_path):
    def read(text, usual_zone="UTC", **settings):
        (tmp_path / "p.csv").write_text(text, encoding="utf-8")
        return read_prices(tmp_path / "p.csv", PriceKeys(**settings), usual_zone).table

    return read


@pytest.mark.parametrize(
    ("header", "roles"),
    [
        ("time,day_ahead_price,imbalance_price,imbalance_volume", "day_ahead imbalance"),
        ("dtm,DA_Price,SS_Price,Wind_MW", "day_ahead imbalance"),
        ("time,Spot (EUR/MWh),Imbalance price short,Imbalance price long", "day_ahead short long"),
        ("time,DayAhead,System Buy Price,System Sell Price", "day_ahead short long"),
        ("time,price,shortfall_price,surplus_price", "day_ahead short long"),
        ("time,da_price,price_up,price_down", "day_ahead short long"),
    ],
)
def test_headers_name_the_prices(read, header, roles):
    prices = read(f"{header}\n2024-01-01 00:00,-1,2,3\n2024-01-01 01:00,4,5,6\n")
    first = prices.drop(columns=["start", "end"]).iloc[0].to_dict()
    assert first == dict(zip(roles.split(), [-1, 2, 3], strict=False))


def test_a_german_file_through_the_clock_change(read):
    rows = [f"29.10.2023 {hour:02}:00;{n},5;-{n},25" for n, hour in enumerate([1, 2, 2, 3])]
    text = "\n".join(["Zeit;Spotpreis [ct/kWh];reBAP [€/MWh]", *rows])
    prices = read(text, usual_zone="Europe/Berlin", stamp="start")
    assert prices["start"].dt.hour.tolist() == [23, 0, 1, 2]
    assert prices["day_ahead"].tolist() == [5, 15, 25, 35]
    assert prices["imbalance"].tolist() == [-0.25, -1.25, -2.25, -3.25]


@pytest.mark.parametrize("stamp", ["start", "end"])
def test_prices_are_averaged_by_time_through_a_change_of_step_and_never_fill_a_gap(read, stamp):
    hours = pd.date_range("2025-09-30 12:00", periods=12, freq="h", tz="UTC")
    quarters = pd.date_range("2025-10-01", periods=24, freq="15min", tz="UTC")
    starts = hours.append(quarters)
    times = starts if stamp == "start" else starts[1:].append(quarters[-1:] + quarters.freq)
    table = pd.DataFrame({"time": times, "spot": np.arange(36.0)}).drop([3, 25])
    prices = read(table.to_csv(index=False), stamp=stamp)

    means = interval_means(
        prices, pd.date_range(hours[0], periods=19, freq="h"), pd.Timedelta("1h")
    )
    expected = [0, 1, 2, np.nan, *range(4, 12), 13.5, 17.5, 21.5, np.nan, 29.5, 33.5, np.nan]
    np.testing.assert_allclose(means["day_ahead"], expected)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time,a,b\n2024-01-01 00:00,1,2\n2024-01-01 01:00,1,2\n", "columns.day_ahead"),
        ("time,spot DK1,spot DK2\n2024-01-01 00:00,1,2\n2024-01-01 01:00,1,2\n", "may be"),
        ("time,spot\n2024-01-01 00:00,1\n2024-01-01 00:00,2\n", "two different prices"),
    ],
)
def test_a_doubtful_file_is_refused(read, text, words):
    with pytest.raises(UsageError, match=words):
        read(text)


def test_columns_can_be_named(read):
    text = "time,a,b\n2024-01-01 00:00,1,2\n2024-01-01 01:00,3,4\n"
    assert read(text, columns={"day_ahead": "b", "imbalance": "a"})["day_ahead"].tolist() == [2, 4]
