import numpy as np
import pytest

import windframe

TABLE = """\
Date,Location,MinTemp,WindSpeed9am,WindSpeed3pm
2020-01-01,Perth,9,30,42
2020-01-02,Perth,9,NA,NA
2020-01-03,Perth,9,108,108
2020-01-05,Perth,9,16.2,NA
2020-01-01,Alice,9,0,4
"""


@pytest.fixture
def table(tmp_path, monkeypatch):
    monkeypatch.setenv("WINDFRAME_DATA", str(tmp_path))
    path = tmp_path / "bom" / "weatherAUS.csv"
    path.parent.mkdir()
    path.write_text(TABLE)
    return path


def test_a_days_mean_speed_goes_through_the_siemens_curve(table):
    fleet = windframe.load_farm("bom")
    assert (fleet.farms, fleet.task) == (("Alice", "Perth"), "next_day")
    np.testing.assert_allclose(fleet.measured["speed"][1, [0, 4]], [10, 4.5])
    np.testing.assert_allclose(fleet.power[1, [0, 4]] * 2300, [1394, (42 + 136) / 2])
    assert fleet.power[0, 0] == 0


def test_missing_wind_never_becomes_zero_power(table):
    power = windframe.load_farm("bom", farms=["Perth"]).power[0]
    assert np.isnan(power).tolist() == [False, True, False, True, False]


def test_30_m_s_is_beyond_the_cut_out(table):
    assert windframe.load_farm("bom", farms=["Perth"]).power[0, 2] == 0


@pytest.mark.parametrize(
    "text",
    ["5,100\n15,500\n25,500\n", "speed;kW\n5,0;100\n10;\n15,0;500\n25,0;500\n"],
    ids=["plain", "from a German spreadsheet"],
)
def test_the_users_curve_replaces_the_built_in_one(table, tmp_path, text):
    curve = tmp_path / "curve.csv"
    curve.write_text(text)
    power = windframe.load_farm("bom", farms=["Perth"], curve=str(curve)).power[0]
    np.testing.assert_allclose(power, [0.6, np.nan, 0, np.nan, 0])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "has no rows"),
        ("speed,kW\n", "but no rows"),
        ("10,900\n3,0\n", "do not rise"),
        ("0,3\n900,10\n", "too high for m/s"),
        ("3,0\n10,0\n", "too few rows with power"),
    ],
)
def test_a_bad_curve_is_refused_with_its_fault(cli, table, tmp_path, text, cause):
    (tmp_path / "curve.csv").write_text(text)
    result = cli("farm=bom", "farm.curve=curve.csv")
    assert result.code == 2
    assert cause in " ".join(result.err.split())


def test_an_unknown_station_and_another_table_are_refused(table):
    with pytest.raises(windframe.UsageError, match="Perth"):
        windframe.load_farm("bom", farms=["Pert"])
    table.write_text(TABLE.replace("WindSpeed3pm", "Gust"))
    with pytest.raises(windframe.UsageError, match="not the weatherAUS table"):
        windframe.load_farm("bom")
