"""What `inspect` shows, and how it refuses a file or a setting."""

import gzip

import openpyxl
import pytest

import windframe
from exports import HOURS, rows
from windframe_files.tables import limits


def test_inspect_shows_the_reading_and_the_next_command(cli, write):
    result = cli("inspect", write(rows("10", "20"), "my farm.csv"), "farm.capacity=50kW")
    assert "'power (kW)'" in result.out
    assert "15 kW" in result.out
    assert "Next: windframe farm=file 'farm.power=my farm.csv' farm.capacity=50kW" in result.out
    for key in ("farm.timezone", "farm.stamp"):
        assert key in result.err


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
    ("content", "cause"),
    [
        ("", "no rows"),
        (["time,power"], "no rows"),
        (bytes(range(256)) * 20, "is not utf-8 text"),
        (["<html><table>", "<tr><td>2024-03-01</td><td>1</td></tr>"], "HTML"),
        ('{"hourly":{"time":["2024-03-01T00:00"],"wind_speed_10m":[3.', "JSON"),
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


def test_a_stray_cell_far_down_a_sheet_is_refused_before_it_is_loaded(refusal):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save("far.xlsx")
    assert "unused rows" in refusal("far.xlsx")


@pytest.mark.parametrize(
    ("farm", "encoding"),
    [
        ("Nørrekær (°C)", "cp1252"),
        ("Größe €", "cp1252"),
        ("Ветропарк", "cp1251"),
        ("风电场一期", "gb18030"),
        ("ウィンドファーム", "cp932"),
        ("ÅÄÖ—€½", "utf-8"),
        ("Ветропарк", "utf-16-be"),
    ],
)
def test_a_farms_name_survives_the_encoding_that_its_country_saves_in(write, farm, encoding):
    lines = [f"2024-03-01 {hour:02}:00,{name},{hour}" for hour in range(24) for name in (farm, "b")]
    name = write("\n".join(["time,farm,power (kW)", *lines, ""]).encode(encoding))

    assert set(windframe.read_farm(name).farms) == {farm, "b"}
