"""How columns, turbines and several files or exports make one table."""

import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from exports import HOURS, rows
from windframe_files.source import read_files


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
    np.testing.assert_array_equal(read_files("power.csv", combine="sum").power[0, :2], [3, 2])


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


def test_pasted_exports_must_share_their_row_of_units(write, refusal, inspect):
    def pasted(unit):
        first = rows("4", header="time,power\n,kW", times=HOURS[:6])
        return write([*first, *rows("4", header=f"time,power\n,{unit}", times=HOURS[6:])])

    assert "'MW' in place of 'power (kW)'" in refusal(pasted("MW"))
    assert inspect(pasted("kW"))["values"] == 12
