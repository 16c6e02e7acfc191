"""How cells become numbers, and in which unit."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from exports import HOURS, rows
from windframe_files.source import read_files


@pytest.mark.parametrize(
    ("cells", "mean"),
    [
        (["1.234,5"], 1234.5),
        (["1 234,5"], 1234.5),
        (["1'234.5"], 1234.5),
        (["1.234", "0.5"], 0.867),
        (["1.234", "2,5"], 618.25),
        (["12,5 kW"], 12.5),
        (["(2)", "8"], 3),
        (["2-", "8"], 3),
        (["−2", "８"], 3),
        (["1.5E+2"], 150),
        (["4", "Bad Input", "inf", "3.4e38", "-999"], 4),
        (["4", "65535", "9999"], 4),
        (["8001", "9999"], 9000),
        (["9999"], 9999),
    ],
)
def test_spellings_of_numbers(cells, mean, write, inspect):
    assert inspect(write(rows(*cells, header="time;power")))["mean"] == pytest.approx(mean)


def test_energy_becomes_mean_power(write, inspect):
    times = pd.date_range("2024-03-01", periods=6, freq="10min")
    name = write(rows("100", header="time,Energy (kWh)", times=times))
    assert (inspect(name)["mean"], inspect(name)["unit"]) == (pytest.approx(100), "kWh")
    fleet = read_files(name, capacity="2MW")
    assert (fleet.unit, fleet.capacity[0], fleet.power[0, 0]) == ("kW", 2000, pytest.approx(600))


def test_a_running_total_is_not_read_as_energy(write, refusal):
    times = pd.date_range("2024-03-01", periods=60, freq="h")
    assert "running total" in refusal(write(rows(*range(60), header="time,kWh", times=times)))


def stored(*cells, times=HOURS):
    """A frame whose cells keep their types."""
    return pd.DataFrame({"time": times, "power (kW)": list(cells) * (len(times) // len(cells))})


@pytest.mark.parametrize("decimal", [None, "comma"])
def test_a_stored_number_has_no_thousands_mark(decimal, write):
    stored(1.234, "Bad Input").to_excel("a.xlsx", index=False)
    stored(Decimal("1.234")).to_parquet("a.parquet")
    for name in ("a.xlsx", "a.parquet"):
        assert read_files(name, decimal=decimal).power[0, 0] == 1.234


def test_stored_numbers_among_decimal_commas_are_not_read_as_thousands(write, refusal):
    stored(1.234, "2,5", "2,5").to_excel("mixed.xlsx", index=False)
    assert "row 2: '1.2340'" in refusal("mixed.xlsx")
    stored(1.234, times=HOURS[:2]).to_excel("a.xlsx", index=False)
    write(rows("2,5", header="time;power (kW)", times=HOURS[2:]), "b.csv")
    assert "row 2: '1.2340'" in refusal("a.xlsx", "b.csv")


def test_marks_are_known_in_single_precision():
    frame = stored(4, -999.9, 77.7).astype({"power (kW)": "float32"})
    assert np.nanmean(read_files(frame, missing_marks=77.7).power) == 4


@pytest.mark.parametrize(("written", "unit"), [("Kilowatts", "kW"), ("megawatt-hours", "MWh")])
def test_a_unit_in_words(written, unit, write, inspect):
    name = write(rows("5", header=f"time,output ({written})"))
    assert inspect(name, "farm.capacity=0.01GW")["unit"] == unit


@pytest.mark.parametrize(("header", "full"), [("power (%)", 100), ("power (p.u.)", 1)])
def test_a_share_does_not_take_the_unit_of_capacity(header, full, write, refusal, inspect):
    name = write(rows("0.5", header=f"time,{header}"))
    assert f"farm.capacity={full}," in refusal(name, "farm.capacity=50MW")
    assert inspect(name, f"farm.capacity={full}")["capacity"] == {"power": full}


def test_a_meter_with_the_other_sign_is_refused_but_an_idle_turbine_is_not(write, refusal, inspect):
    message = refusal(write(rows("-800", "-90", "-500")), "farm.capacity=2MW")
    assert "mostly negative" in message
    assert "farm.missing_marks" in message
    assert inspect(write(rows("-8")), "farm.capacity=2MW")["mean"] == -8
