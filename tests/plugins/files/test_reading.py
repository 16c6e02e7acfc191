"""What `inspect` makes of awkward files, and what it refuses."""

import gzip
import zipfile
from decimal import Decimal
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from windframe_files import limits
from windframe_files.source import read_files

HOURS = [f"2024-03-01 {hour:02}:00" for hour in range(12)]


def rows(*cells, header="time,power (kW)", times=HOURS):
    """A table whose cells repeat to fill the times."""
    separator = ";" if ";" in header else ","
    return [header, *(f"{t}{separator}{cells[i % len(cells)]}" for i, t in enumerate(times))]


def test_inspect_shows_the_reading_and_the_next_command(cli, write):
    result = cli("inspect", write(rows("10", "20"), "my farm.csv"), "farm.capacity=50kW")
    assert "'power (kW)'" in result.out
    assert "15 kW" in result.out
    assert "Next: windframe farm=file 'farm.power=my farm.csv' farm.capacity=50kW" in result.out
    for key in ("farm.timezone", "farm.stamp"):
        assert key in result.err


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


@pytest.mark.parametrize(
    ("lines", "named", "override", "key", "value"),
    [
        (
            rows("1.234", "987", header="time;power"),
            "'1.234'",
            "farm.decimal=comma",
            "mean",
            1110.5,
        ),
        (rows('"1,234"'), "'1,234'", "farm.decimal=comma", "mean", 1.234),
        (
            rows("1", times=["01/02/2024 00:00", "01/02/2024 01:00"]),
            "01 February 2024 or 02 January 2024",
            "farm.date_order=mdy",
            "first",
            "2024-01-02T00:00:00+00:00",
        ),
        (
            rows("1,2", header="time,north MW,south MW"),
            "'south MW'",
            "farm.columns.power=north MW",
            "mean",
            1,
        ),
        (
            rows("1", "3", times=[*HOURS, HOURS[0], HOURS[0]]),
            "line 2,",
            "farm.duplicates",
            None,
            None,
        ),
        (
            rows("1", times=["3912-01-01 00:00", "3912-01-01 01:00"]),
            "year 3912",
            "farm.year_shift",
            None,
            None,
        ),
    ],
)
def test_two_readings_stop_and_name_the_override(
    lines, named, override, key, value, write, refusal, inspect
):
    message = refusal(write(lines))
    assert named in message
    assert override in message
    if key:
        assert inspect("power.csv", override)[key] == pytest.approx(value)


@pytest.mark.parametrize(
    ("rule", "first"), [("first", 1), ("last", 3), ("mean", 2), ("drop", np.nan)]
)
def test_duplicates_with_different_values(rule, first, write):
    fleet = read_files(write([*rows("1"), f"{HOURS[0]},3", f"{HOURS[1]},"]), duplicates=rule)
    np.testing.assert_array_equal(fleet.power[0, :2], [first, 1])


@pytest.mark.parametrize(
    "last",
    [
        "2024-03-0",
        "2024-03-01 12:00",
        "2024-03-01 12:00,12",
        '2024-03-01 12:00,"1',
        "2024-03-01 12:00,123.4",
    ],
)
def test_a_half_written_last_line_is_left_out(last, write, inspect):
    facts = inspect(write("\n".join([*rows("123.45"), last])))
    assert (facts["values"], facts["mean"]) == (12, pytest.approx(123.45))
    assert any("half written" in note for note in facts["notes"])


def test_a_whole_last_line_needs_no_line_end(write, inspect):
    assert inspect(write("\n".join(rows("123.45"))))["values"] == 12


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no rows"),
        (["time,power"], "no rows"),
        (bytes(range(256)) * 20, "no rows"),
        (["<html><table>", "<tr><td>2024-03-01</td><td>1</td></tr>"], "HTML"),
        ('{"hourly":{"time":["2024-03-01T00:00"],"wind_speed_10m":[3.5]}}', "JSON"),
        (b"PAR1 and no more", "damaged"),
        (b"PK\x03\x04 and no more", "damaged"),
        (b"\xd0\xcf\x11\xe0 and no more", "damaged"),
        (gzip.compress("\n".join(rows("1")).encode())[:-20], "damaged"),
        (rows("1,5"), "more cells"),
        (rows("1", "1", "1", "1,5"), "line 5 has 3 cells"),
        (rows("1", "1", "1", "1O"), "line 5: '1O'"),
        (rows(*"11111111", '"1', *"111"), "quote"),
        (rows("1,5", "1.5", header="time;power"), "not a number"),
        (rows("1 kW", "1 MW", header="time,power"), "mixes"),
        (rows("n/a"), "no values in 'power (kW)'"),
        (rows("1", header="time,theoretical power"), "no column of power"),
        (rows("1", times=[*HOURS, "2024-02-30 00:00"]), "line 14: '2024-02-30 00:00'"),
        (rows("1", times=[*HOURS, "2024-03-01 25:00"]), "not a time of day"),
        (rows("1", times=[*HOURS, "2042-03-01 12:00"]), "year mistyped"),
        (rows("1", times=[*HOURS, "2204-03-01 12:00"]), "year 2204"),
        (rows("1", times=[*HOURS, "2024-03-01 12:00+01:00"]), "no offset"),
        (rows("1", times=HOURS[:1]), "farm.step"),
        (rows("1", times=["24-03-15 00:00", "24-03-15 01:00"]), "farm.date_order=ymd"),
        (rows("1", times=["2024-11-03", "2024-12-03", "13/03/2024"]), "swapped day and month"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_is_named(content, cause, write, refusal):
    assert cause in refusal(write(content))


@pytest.mark.parametrize(
    ("override", "mend"),
    [
        ("farm.timezone=Europe/Berln", "Europe/Berlin"),
        ("farm.columns.power=pwer (kW)", "Did you mean 'power (kW)'"),
        ("farm.columns.pwer=x", "farm.columns.power"),
        ("farm.capcity=1", "farm.capacity"),
        ("farm.capacity=50MWh", "50MW"),
        ("farm.capacity=-1", "50MW"),
        ("farm.capacity={nowhere:1}", "'nowhere'"),
        ("farm.unit=hp", "kW"),
        ("farm.step=10min", "farm.step=1h"),
        ("farm.power_delay=soon", "10min"),
        ("farm.context=[nowhere]", "'nowhere'"),
        ("farm.weather=absent.csv", "no file at absent.csv"),
        ("farm.weather=power.cvs", "Did you mean power.csv?"),
        ("farm.weather=", "names no file"),
        ("capacity=50MW", "farm.capacity=50MW"),
    ],
)
def test_a_wrong_setting_is_named(override, mend, write, refusal):
    assert mend in refusal(write(rows("1")), override)


@pytest.mark.parametrize(
    ("limit", "pack"),
    [
        ("FILE_BYTES", bytes),
        ("UNPACKED_BYTES", gzip.compress),
        ("COLUMNS", bytes),
        ("GRID_VALUES", bytes),
    ],
)
def test_limits(limit, pack, write, refusal, monkeypatch):
    monkeypatch.setattr(limits, limit, 1)
    assert "the limit is 1." in refusal(write(pack("\n".join(rows("1")).encode())))


def test_a_long_grid_is_refused_before_it_is_allocated(write, refusal):
    times = [f"{year}-01-01 00:00:{second:02}" for year in (2000, 2010) for second in range(30)]
    assert "the limit is" in refusal(write(rows("1", times=times)))


@pytest.mark.parametrize(
    ("header", "cells", "first", "stamp"),
    [
        ("date,time", ["2024-03-01,13:00", "2024-03-01,14:00"], "13:00", "start"),
        ("date,time", ["2024-03-01,12:00 PM", "2024-03-01,1:00 PM"], "12:00", "start"),
        ("date,hour", ["2024-03-01,13.0", "2024-03-01,14.0"], "13:00", "start"),
        ("date,hour", ["2024-03-01,23", "2024-03-01,24"], "23:00", "end"),
        ("Date,Hour Ending", ["20240301,100", "20240301,200"], "01:00", "end"),
        ("date,hour", ["2024-03-01,13:00-14:00", "2024-03-01,14:00-15:00"], "13:00", "start"),
        ("date,settlement period", ["2024-03-01,47", "2024-03-01,48"], "23:00", "start"),
        ("year,month,day,hour", ["2024,3,1,13", "2024,3,1,14"], "13:00", "start"),
        ("end,start", [f"{HOURS[2]},{HOURS[1]}", f"{HOURS[3]},{HOURS[2]}"], "01:00", "start"),
        ("time", ["2024-03-01 23:00", "2024-03-01 24:00"], "23:00", "end"),
        ("time", ["1 März 2024 13:00", "1 März 2024 14:00"], "13:00", "start"),
        ("timestamp", ["1709298000", "1709301600"], "13:00", "start"),
        ("timestamp", ["1709298000000", "1709301600000"], "13:00", "start"),
        ("date", ["45352.5", "45352.75"], "12:00", "start"),
        ("date,hour", ["20240301.0,13.0", "20240301.0,14.0"], "13:00", "start"),
        ("date", ["2024030113", "2024030114"], "13:00", "start"),
        ("time", ["2024-03-01 14:00 CET", "2024-03-01 15:00 CET"], "13:00", "start"),
        ("time (UTC+2)", ["2024-03-01 15:00", "2024-03-01 16:00"], "13:00", "start"),
        ("time", ["2024-03-01 12:59:59", "2024-03-01 14:00:01"], "13:00", "start"),
    ],
)
def test_spellings_of_time(header, cells, first, stamp, write, inspect):
    facts = inspect(write(rows("5", header=f"{header},power", times=cells)))
    assert (facts["first"], facts["stamp"]) == (f"2024-03-01T{first}:00+00:00", stamp)
    assert (facts["values"], facts["mean"]) == (2, 5)


def test_a_total_row_does_not_change_how_hours_are_read(write, inspect):
    times = [f"2024-03-01,{hour}" for hour in range(24)]
    facts = inspect(write([*rows("5", header="date,hour,power", times=times), "Total,276,120"]))
    assert (facts["step_minutes"], facts["mean"]) == (60, 5)


def test_hours_in_a_daily_file_are_not_a_time_of_day(write, inspect):
    days = [f"2024-03-{day:02}" for day in range(1, 9)]
    lines = rows("20,5", "23,7", header="date,operating hours,kWh", times=days)
    assert inspect(write([*lines, *[",,"] * 20]))["last"] == "2024-03-08T00:00:00+00:00"


def test_a_stray_cell_far_down_a_sheet_is_refused_before_it_is_loaded(refusal):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save("far.xlsx")
    assert "unused rows" in refusal("far.xlsx")


def test_clock_changes_need_the_zone_and_must_fit_it(write, refusal, inspect):
    autumn = [f"2022-10-30 {hour:02}:00" for hour in (0, 1, 2, 2, 3, 4)]
    assert "farm.timezone=" in refusal(write(rows("1", "2", times=autumn)))
    assert inspect("power.csv", "farm.timezone=Europe/Berlin")["values"] == 6
    write(rows("1", times=[f"2022-03-27 {hour:02}:00" for hour in range(5)]))
    assert "farm.power_timezone" in refusal("power.csv", "farm.timezone=Europe/Berlin")
    facts = inspect("power.csv", "farm.timezone=Europe/Berlin", "farm.power_timezone=UTC")
    assert facts["last"] == "2022-03-27T06:00:00+02:00"


@pytest.mark.parametrize("offsets", [False, True])
def test_days_stay_on_a_grid_through_summer_time(offsets):
    days = pd.date_range("2022-03-01", "2022-11-30", tz="Europe/Berlin")
    frame = pd.DataFrame({"date": days if offsets else days.strftime("%Y-%m-%d"), "MWh": 48.0})
    fleet = read_files(frame, timezone="Europe/Berlin")
    assert ((fleet.ends - fleet.step).tz_convert(fleet.zone).date == days.date).all()
    assert (fleet.power == 2).all()


def test_energy_becomes_mean_power(write, inspect):
    times = pd.date_range("2024-03-01", periods=6, freq="10min")
    name = write(rows("100", header="time,Energy (kWh)", times=times))
    assert (inspect(name)["mean"], inspect(name)["unit"]) == (pytest.approx(100), "kWh")
    fleet = read_files(name, capacity="2MW")
    assert (fleet.unit, fleet.capacity[0], fleet.power[0, 0]) == ("kW", 2000, pytest.approx(600))


def test_a_running_total_is_not_read_as_energy(write, refusal):
    times = pd.date_range("2024-03-01", periods=60, freq="h")
    assert "running total" in refusal(write(rows(*range(60), header="time,kWh", times=times)))


def test_a_change_of_step_stops_until_one_is_chosen(write, refusal):
    times = pd.date_range("2024-03-01", periods=48, freq="h")
    times = times.append(pd.date_range("2024-03-03", periods=96, freq="15min"))
    name = write(rows(*[4] * 48, *[1] * 96, header="time,MWh", times=times))
    assert "farm.step=1h" in refusal(name)
    np.testing.assert_allclose(read_files(name, step="1h").power, np.full((1, 72), 4))


@pytest.mark.parametrize(
    "header",
    [
        "time,WTG1 power (kW),WTG1 wind speed,WTG2 power (kW),WTG2 wind speed",
        "time,WTG1,,WTG2,\n,power (kW),wind speed,power (kW),wind speed",
        "time,WTG1 power,WTG1 wind speed,WTG2 power,WTG2 wind speed\n,k W,m/s,kW,m/s",
    ],
)
def test_a_column_for_each_turbine(header, write, caplog):
    fleet = read_files(
        write(rows("100,4,300,8", header=header)), capacity={"WTG1": "1MW", "WTG2": 500}
    )
    assert (fleet.farms, list(fleet.capacity)) == (("WTG1", "WTG2"), [1000, 500])
    assert list(fleet.measured["speed"][:, 0]) == [4, 8]
    assert "separate farms" in caplog.text
    total = read_files("power.csv", combine="sum", capacity="3MW")
    assert (total.power[0, 0], total.capacity[0], total.measured["speed"][0, 0]) == (400, 3000, 6)
    assert "The sum of 'WTG1', 'WTG2'" in caplog.text


@pytest.mark.parametrize("column", ["turbine", "id", "whatever"])
def test_a_long_table(column, write):
    cells = ["T 10,1", "T 2,2", "t\xa010,1", "T 2,"]
    lines = rows(*cells, header=f"time,{column},power", times=np.repeat(HOURS, 2))
    fleet = read_files(write(lines))
    assert (fleet.farms, list(fleet.power[:, 0])) == (("T 2", "T 10"), [2, 1])
    np.testing.assert_array_equal(read_files("power.csv", combine="sum").power[0, :2], [3, np.nan])


def test_a_file_for_each_turbine(write, refusal, inspect):
    write(rows("1"), "t.1.csv"), write(rows("2"), "t.2.csv")
    assert "filename" in refusal("t*.csv")
    assert inspect("t.1.csv", "t.2.csv", "farm.columns.farm=filename")["farms"] == ["t.1", "t.2"]


def test_a_folder_gives_its_archives_too(write, refusal, inspect):
    Path("months").mkdir()
    assert "holds no CSV" in refusal("months")
    write(rows("1", times=HOURS[:6]), "months/a.csv")
    with zipfile.ZipFile("months/b.zip", "w") as archive:
        archive.writestr("b.csv", "\n".join(rows("3", times=HOURS[6:])))
    assert inspect("months")["mean"] == 2
    write(rows("7", header="time,wind speed"), "months/nwp.csv")
    assert "farm.weather" in refusal("months")


def test_files_in_different_units_are_not_joined(write, refusal):
    write(rows("1000", times=HOURS[:6]), "a.csv")
    write(rows("1", header="time,power (MW)", times=HOURS[6:]), "b.csv")
    assert "'power (MW)'" in refusal("*.csv")
    assert "b.csv has no column" in refusal("*.csv", "farm.columns.power=power (kW)")


def test_a_similar_column_does_not_stand_in_for_an_absent_one(write, refusal):
    name = write(rows("1", header="time,Power (South)"))
    assert "no column 'Power (North)'" in refusal(name, "farm.columns.power=Power (North)")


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


@pytest.mark.parametrize("later", ["time,power (MW),wind speed", "time,wind speed,power (kW)"])
def test_pasted_exports_must_share_their_header(later, write, refusal, inspect):
    header = "time,power (kW),wind speed"
    first = rows("4,9", header=header, times=HOURS[:6])
    lines = [*first, *rows("4,9", header=later, times=HOURS[6:])]
    assert "line 8 starts another table" in refusal(write(lines))
    pd.DataFrame([line.split(",") for line in lines]).to_excel("a.xlsx", index=False, header=False)
    assert "row 8 starts another table" in refusal("a.xlsx")
    same = [*first, *rows("4,9", header=header.upper(), times=HOURS[6:]), "time,local clock"]
    assert inspect(write(same))["values"] == 12


@pytest.mark.parametrize(("written", "unit"), [("Kilowatts", "kW"), ("megawatt-hours", "MWh")])
def test_a_unit_in_words(written, unit, write, inspect):
    name = write(rows("5", header=f"time,output ({written})"))
    assert inspect(name, "farm.capacity=0.01GW")["unit"] == unit


@pytest.mark.parametrize(("header", "full"), [("power (%)", 100), ("power (p.u.)", 1)])
def test_a_share_does_not_take_the_unit_of_capacity(header, full, write, refusal, inspect):
    name = write(rows("0.5", header=f"time,{header}"))
    assert f"farm.capacity={full}," in refusal(name, "farm.capacity=50MW")
    assert inspect(name, f"farm.capacity={full}")["capacity"] == {"power": full}


def test_pasted_exports_must_share_their_row_of_units(write, refusal, inspect):
    def pasted(unit):
        first = rows("4", header="time,power\n,kW", times=HOURS[:6])
        return write([*first, *rows("4", header=f"time,power\n,{unit}", times=HOURS[6:])])

    assert "'MW' in place of 'power (kW)'" in refusal(pasted("MW"))
    assert inspect(pasted("kW"))["values"] == 12


def test_a_meter_with_the_other_sign_is_refused_but_an_idle_turbine_is_not(write, refusal, inspect):
    message = refusal(write(rows("-800", "-90", "-500")), "farm.capacity=2MW")
    assert "mostly negative" in message
    assert "farm.missing_marks" in message
    assert inspect(write(rows("-8")), "farm.capacity=2MW")["mean"] == -8
