"""Outages, in whatever layout, and what each origin may know of them."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import windframe
from simulated import small_fleet
from windframe import UsageError
from windframe_files.source import read_files

CASES = Path(__file__).with_name("cases") / "availability"
POWER = pd.DataFrame(
    {"time": pd.date_range("2024-05-20", "2024-06-02 23:00", freq="h"), "power (MW)": 20.0}
)
STORY = [50] * 6 + [30] * 4 + [50] * 4 + [0] * 4 + [50] * 6
A, B, C, D = (f"2024-06-03 {hour:02}:00" for hour in (6, 10, 14, 18))


def expected(fleet, origin="2024-06-03 00:00Z", start="2024-06-03 00:00Z", farm=0):
    """What an origin expects of each hour of a day."""
    hours = fleet.interval_at(pd.date_range(start, periods=24, freq="h"))
    return list(fleet.available_from(np.full(24, farm), pd.DatetimeIndex([origin] * 24), hours))


def read(source, power=POWER, **settings):
    settings = {"capacity": "50MW", "label": "simulated_1"} | settings
    return read_files(power, availability=str(source), **settings)


@pytest.mark.parametrize(
    "name",
    ["start-stop", "date-from-to", "serial-dates", "restored", "duration", "status", "remit"],
)
def test_the_cases(name):
    assert expected(read(CASES / f"{name}.csv")) == STORY


def test_what_is_not_available_is_lost():
    assert expected(read(CASES / "not-available.csv")) == STORY


def test_a_derate_may_be_either_until_it_is_named():
    with pytest.raises(UsageError, match=r"availability_columns.lost=derate \(MW\)"):
        read(CASES / "derate.csv")
    assert (
        expected(read(CASES / "derate.csv", availability_columns={"lost": "derate (MW)"})) == STORY
    )


def test_another_farms_file_does_not_apply(write, caplog):
    with pytest.raises(UsageError, match=r"'Thistle Moor'.*'simulated_1'.*units=\[Thistle Moor]"):
        read(CASES / "other-farm.csv")
    assert expected(read(CASES / "other-farm.csv", availability_units=["Thistle Moor"])) == STORY
    lines = (CASES / "other-farm.csv").read_text().replace("Thistle Moor", "Simulated 1")
    assert expected(read(write(lines + f"Larkspur,{A},{D},0\n"))) == STORY
    assert "'Larkspur' do not apply" in caplog.text


@pytest.mark.parametrize(
    "lines",
    [
        ["stopped,restarted,available (MW)", f"{A},{B},30", f"{C},{D},0"],
        ["STARTTIME,ENDTIME,remaining (%)", f"{A},{B},60", f"{C},{D},0"],
        ["Beginn;Ende;Nicht verfügbare Leistung (kW)", f"{A};{B};20000", f"{C};{D};50000"],
        ["period,available (MW)", f"{A} - {B},30", f"{C} - {D},0"],
        ["period,available (MW)", f"{A}-10:00,30", f"{C}-18:00,0"],
        ["date,hours,available (MW)", "2024-06-03,06:00-10:00,30", "2024-06-03,14:00-18:00,0"],
        ["date,from hour,to hour,available (MW)", "2024-06-03,6,10,30", "2024-06-03,14,18,0"],
        [
            "date,start,duration,derated to (MW)",
            "2024-06-03,06:00,4:00,30",
            "2024-06-03,14:00,4h,0",
        ],
        ["start,end,downtime (h),value,unit", f"{A},{B},,30000,kW", f"{C},,4,0,kW"],
        ["start,minutes,derated by (MW)", f"{A},240,20", f"{C},240,50"],
        [
            "start date,start time,end date,end time,available (MW)",
            *(f"{a},{b},{v}".replace(" ", ",") for a, b, v in [(A, B, 30), (C, D, 0)]),
        ],
        ["from,to,available (MW)", f"{A},{B},30", f"{C},{D},not available"],
        [
            "id,from,to,status,available (MW)",
            f"1,{A},{B},,30",
            f"2,{C},{D},,0",
            f"3,{A},{D},Cancelled,0",
        ],
        [
            "id,version,from,to,available (MW)",
            f"1,2,{A},{B},30",
            f"1,1,{A},{D},0",
            f"2,1,{C},{D},0",
        ],
        ["time,available (MW)", f"{A},30", f"{B},50", f"{C},0", f"{D},"],
        [
            '[{"start":"' + A + '","end":"' + B + '","available_mw":30},',
            '{"start":"' + C + '","end":"' + D + '","available_mw":0}]',
        ],
    ],
    ids=lambda lines: lines[0][:50],
)
def test_other_layouts_of_the_same_outages(lines, write):
    assert expected(read(write(lines))) == STORY


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["start,whenever,available (MW)", f"{A},{B},30"], "availability_columns.end=whenever"),
        (["t1,t2,available (MW)", f"{A},{B},30"], "availability_columns.end=t2"),
        (["date,start,zzz,available (MW)", "2024-06-03,06:00,10:00,30"], "end=zzz"),
        (["start,end,available (MW)", f"{A},noon,30"], "'noon' in 'end'"),
        (["start,duration,available (MW)", f"{A},4,30"], "hours, minutes or days"),
        (["start,end,status", f"{A},{B},derate"], "how much"),
        (["start,end,status,MW", f"{A},{B},outage,20"], "lost, or that is left"),
        (["start,end,turbines out", f"{A},{B},3"], "counts turbines"),
        (["start,end,available (MW)", f"{B},{A},30"], "not before its end"),
        (["Farm: Thistle Moor", "start,end,available (MW)", f"{A},{B},30"], "Thistle Moor"),
        (["until,available (MW)", f"{B},30"], "not when they start"),
        (["unit,start,end,available (MW)", f"WTG3,{A},{B},0"], "availability_units"),
    ],
)
def test_what_is_not_understood_is_refused(lines, cause, write):
    with pytest.raises(UsageError, match=cause):
        read(write(lines))


def test_an_outage_without_a_value_takes_the_whole_farm(write):
    assert expected(read(write(["start,stop", f"{C},{D}"]))) == [50] * 14 + [0] * 4 + [50] * 6


def test_an_open_end_goes_on_and_a_clock_may_pass_midnight(write):
    assert expected(read(write(["from,to,available (MW)", f"{D},TBD,5"]))) == [50] * 18 + [5] * 6
    night = write(["date,from,to,available (MW)", "2024-06-02,22:00,02:00,5"])
    assert expected(read(night)) == [5] * 2 + [50] * 22


def test_outages_that_start_alike_each_day_keep_summer_time(write):
    days = [f"2024-06-0{day} 08:00,2024-06-0{day} 12:00,0" for day in (1, 2, 3)]
    fleet = read(write(["from,to,available (MW)", *days]), timezone="Europe/Berlin")
    assert expected(fleet) == [50] * 6 + [0] * 4 + [50] * 14


def test_part_of_an_interval_counts_by_its_time(write):
    name = write(["from,to,available (MW)", "2024-06-03 00:15,2024-06-03 01:45,10"])
    assert expected(read(name))[:3] == [20, 20, 50]


NOTICES = [
    "published,unit,message,revision,status,start,end,available_mw,normal_mw",
    f"2024-06-01 09:00,U1,m1,1,Active,{A},{B},10,30",
    f"2024-06-01 10:00,U2,m2,1,Active,{A},{C},15,20",
    f"2024-06-01 11:00,U2,m3,1,Active,{A},{B},5,20",
    f"2024-06-02 09:00,U1,m1,2,Active,{A},{B},20,30",
    f"2024-06-02 09:00,U1,m1,2,Active,{B},{C},25,30",
    f"2024-06-02 12:00,U2,m3,2,Dismissed,{A},{B},5,20",
    f"2024-06-01 08:00,X9,m4,1,Active,{A},{D},0,900",
]


@pytest.mark.parametrize(
    ("origin", "morning", "noon"),
    [
        ("06-01 08:59", 50, 50),
        ("06-01 09:00", 30, 50),
        ("06-01 12:00", 15, 45),
        ("06-02 09:00", 25, 40),
        ("06-02 12:00", 35, 40),
    ],
)
def test_an_origin_knows_the_notices_as_they_stood(origin, morning, noon, write):
    fleet = read(write(NOTICES), availability_units=["U1", "U2"])
    assert expected(fleet, f"2024-{origin}Z") == [50] * 6 + [morning] * 4 + [noon] * 4 + [50] * 10


def test_units_need_a_column_that_names_them():
    with pytest.raises(UsageError, match="names the units"):
        read(CASES / "start-stop.csv", availability_units=["U1", "U2"])


def test_the_turbines_of_a_sum_are_its_units(write):
    power = POWER.rename(columns={"power (MW)": "T1 (MW)"}).assign(**{"T2 (MW)": 5.0})
    plan = write(["turbine,from,to,available (%)", f"T1,{A},{B},50", f"T2,{A},{C},0"])
    fleet = read(plan, power, capacity={"T1": 40, "T2": 10}, combine="sum")
    assert expected(fleet) == [50] * 6 + [20] * 4 + [40] * 4 + [50] * 10
    assert expected(read(plan, power, capacity={"T1": 40, "T2": 10}), farm=1)[5:7] == [10, 0]


def test_a_column_holds_from_the_origin_until_a_plan_or_a_later_reading():
    power = POWER.assign(**{"available (MW)": np.where(POWER["time"].dt.day == 25, 30, np.nan)})
    fleet = read("available (MW)", power)
    assert set(expected(fleet, "2024-05-25 00:00Z", "2024-05-25 00:00Z")) == {50}
    assert set(expected(fleet, "2024-05-26 00:00Z", "2024-05-26 00:00Z")) == {30}
    assert set(expected(fleet, "2024-05-26 01:00Z", "2024-05-26 01:00Z")) == {50}
    planned = read("available (MW)", power, availability_planned=True)
    assert set(expected(planned, "2024-05-25 00:00Z", "2024-05-25 00:00Z")) == {30}


def test_a_column_may_be_in_words_or_of_what_is_lost():
    states = ["available"] * (len(POWER) - 1) + ["not available"]
    assert set(expected(read("state", POWER.assign(state=states)))) == {0}
    assert set(
        expected(read("not available (MW)", POWER.assign(**{"not available (MW)": 20})))
    ) == {30}


FLEET = small_fleet(farms=1, end="2023-02-10")
SCADA = pd.DataFrame({"time": FLEET.ends - FLEET.step, "power (MW)": FLEET.power[0]})
CUT = pd.Timestamp("2023-02-05", tz="UTC")


def forecasts_until_the_cut(power, **settings):
    farm = windframe.read_farm(power, capacity="50MW", **settings)
    run = windframe.backtest(method="ridge", farm=farm, task={"test_start": "2023-02-01"})
    return run.forecasts.loc[run.forecasts["origin"] <= CUT, "forecast"].to_numpy()


def test_later_availability_changes_no_forecast():
    def forecasts(later, **settings):
        column = {"available (MW)": np.where(SCADA["time"] < CUT, 50, later)}
        return forecasts_until_the_cut(
            SCADA.assign(**column), availability="available (MW)", **settings
        )

    np.testing.assert_array_equal(forecasts(5), unchanged := forecasts(50))
    assert (forecasts(5, availability_planned=True) != unchanged).any()


def test_later_notices_change_no_forecast():
    def forecasts(published):
        notices = {
            "published": ["2023-01-10 00:00", published],
            "message": "m1",
            "start": ["2023-02-03 06:00", "2023-01-15 00:00"],  # the revision rewrites the past
            "end": ["2023-02-03 12:00", "2023-02-09 00:00"],
            "available (MW)": [25, 5],
        }
        return forecasts_until_the_cut(SCADA, availability=pd.DataFrame(notices))

    np.testing.assert_array_equal(
        forecasts("2023-02-05 00:01"), unchanged := forecasts("2023-06-01 00:00")
    )
    assert (forecasts("2023-02-05 00:00") != unchanged).any()


def test_an_outage_that_is_long_over_leaves_the_forecast_as_it_was(cli, write):
    SCADA.to_csv("scada.csv", index=False)
    assert (
        cli("fit", "+method=ridge", "farm.power=scada.csv", "farm.capacity=50MW", "out=m.wf").code
        == 0
    )

    def forecast(start, stop):
        write(["start,stop,available (MW)", f"{start},{stop},0"], "outages.csv")
        result = cli("predict", "m.wf", "farm.availability=outages.csv")
        return pd.read_csv(io.StringIO(result.out))["forecast"]

    plain = pd.read_csv(io.StringIO(cli("predict", "m.wf").out))["forecast"]
    assert plain.min() > 0
    assert forecast("2023-02-01 06:00", "2023-02-01 09:00").equals(plain)
    assert list(forecast("2023-02-10 00:00", "2023-02-10 02:00")) == [0, 0, *plain[2:]]


def test_a_model_of_the_first_release_keeps_its_plan_and_obeys_a_new_zone():
    stored = {
        "source": "file",
        "timezone": "CET",
        "power_timezone": "CET",
        "weather_timezone": "UTC",
    }
    upgrade = windframe.registered("upgrade", "file")
    farm = upgrade({"farm": stored}, "model", 1)["farm"]
    del farm["source"]
    power = POWER.assign(**{"available (MW)": np.where(POWER["time"].dt.day == 25, 30, 50)})
    fleet = read("available (MW)", power, **farm | {"timezone": "UTC"})
    assert set(expected(fleet, "2024-05-25 00:00Z", "2024-05-25 00:00Z")) == {30}
    assert upgrade({"farm": stored}, "config", 1) == {"farm": stored}


def test_a_sum_of_turbines_needs_no_capacity_where_each_has_its_availability():
    times = pd.date_range("2024-03-01", periods=48, freq="h", tz="UTC")
    power = pd.DataFrame(
        {"time": times.repeat(2), "turbine": ["T1", "T2"] * 48, "power (MW)": np.arange(96) % 7 / 4}
    )
    plan = pd.DataFrame(
        {"time": times[[0, 0, 24]], "turbine": ["T1", "T2", "T2"], "available (MW)": [2, 3, 0]}
    )
    fleet = windframe.read_farm(power, availability=plan, combine="sum")

    assert fleet.availability[0, [0, 23, 24, 47]].tolist() == [5, 5, 2, 2]
    with pytest.raises(windframe.UsageError, match=r"set farm\.capacity"):
        windframe.read_farm(power, availability=plan[1:], combine="sum")
