"""One made-up file for each kind of misreading, through the commands that users type."""

import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import windframe

HOURS = pd.date_range("2024-05-13", periods=144, freq="h")
HOUR = pd.Timedelta(hours=1)
RNG = np.random.default_rng(5)
WIND = RNG.uniform(7, 11, 144).round(1)
POWER = ((WIND - 4) * 1.2).round(1)
SOLD = (POWER + RNG.normal(0, 1, 144)).clip(0, 10).round(1)
SPOT = RNG.integers(40, 80, 144).astype(float)
IMBALANCE = SPOT + RNG.integers(-15, 15, 144)
REVENUE = SOLD * SPOT + (POWER - SOLD) * IMBALANCE
BOTH = {"time": HOURS, "spot price": SPOT, "imbalance price": IMBALANCE}
FIRST_DAYS = np.arange(144) < 96
FARM = "farm.power=farm.csv", "farm.capacity=10MW"
DAY = "2024-05-18"
LEFT = [1] * 6 + [0.7] * 3 + [0.4] * 3 + [0.7] * 3 + [1] * 9


def save(name, *tables):
    pd.concat(map(pd.DataFrame, tables)).to_csv(name, index=False)
    return name


@pytest.fixture(autouse=True)
def files(cli):
    save("farm.csv", {"time": HOURS, "power (MW)": POWER})
    save("wind.csv", {"time": HOURS, "wind speed (m/s)": WIND})
    save("vendor.csv", {"time": HOURS, "forecast (MW)": SOLD})
    save("spot.csv", {"HourUTC": HOURS, "SpotPriceEUR": SPOT})


def score(cli, prices, *more, market="single_price"):
    settings = f"market={market}", f"market.prices={prices}", "out=run", "overwrite=true"
    return cli("score", "vendor.csv", *FARM, *settings, *more)


def revenue(result):
    assert result.code == 0, result.err
    return windframe.load_run("run").metrics["plain_revenue"]


@pytest.mark.slow
def test_two_files_are_joined_and_the_result_names_their_currency(cli):
    save("imbalance.csv", {"HourUTC": HOURS, "ImbalancePriceEUR": IMBALANCE})
    assert revenue(score(cli, "[spot.csv,imbalance.csv]")) == pytest.approx(REVENUE.sum())
    assert windframe.load_run("run").metrics["currency"] == "EUR"
    assert cli("compare", "run", "out=board").code == 0
    assert "in EUR. Cost is" in Path("board/report.html").read_text(encoding="utf-8")


def test_plus_is_the_price_of_a_surplus(cli):
    sides = {"+ Imbalance Price [EUR/MWh]": SPOT - 9, "- Imbalance Price [EUR/MWh]": SPOT + 4}
    save("sides.csv", {"time (UTC)": HOURS, **sides})
    earned = SOLD * SPOT + (POWER - SOLD) * np.where(POWER > SOLD, SPOT - 9, SPOT + 4)
    result = score(cli, "[spot.csv,sides.csv]", market="two_price")
    assert revenue(result) == pytest.approx(earned.sum())


@pytest.mark.slow
def test_two_areas_ask_for_rows(cli):
    save("p.csv", BOTH | {"PriceArea": "DK1"}, BOTH | {"PriceArea": "DK2", "spot price": 5.0})
    assert "market.rows={PriceArea:DK1}" in score(cli, "p.csv").err
    assert revenue(score(cli, "p.csv", "market.rows={PriceArea:DK1}")) == pytest.approx(
        REVENUE.sum()
    )


@pytest.mark.parametrize(
    "unreal",
    [
        {"Type": np.where(FIRST_DAYS, "ACTUAL", "FORECAST")},
        {"imbalance price": np.where(FIRST_DAYS, IMBALANCE, 0)},
    ],
)
def test_forecasts_and_unpublished_zeros_are_not_settled(cli, unreal):
    assert revenue(score(cli, save("p.csv", BOTH | unreal))) == pytest.approx(REVENUE[:96].sum())


@pytest.mark.slow
def test_a_key_holds_each_price_until_the_next(cli):
    is_kept = np.arange(144) % 8 != 3
    save("p.csv", pd.DataFrame(BOTH)[is_kept])
    with_gaps = score(cli, "p.csv")
    assert revenue(with_gaps) == pytest.approx(REVENUE[is_kept].sum())
    assert "market.hold=true" in with_gaps.err
    last = np.arange(144) - ~is_kept
    held = SOLD * SPOT[last] + (POWER - SOLD) * IMBALANCE[last]
    assert revenue(score(cli, "p.csv", "market.hold=true")) == pytest.approx(held.sum())


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"SpotPriceDKK": 7.5 * SPOT, "ImbalancePriceEUR": IMBALANCE}, "share no currency"),
        ({"DA Price": SPOT, "System Margin": 0.9}, "has no imbalance price"),
        ({"DK1_EUR": SPOT, "SYSTEM_EUR": IMBALANCE}, "has no imbalance price"),
    ],
)
def test_what_is_no_imbalance_price_is_not_settled_as_one(cli, columns, cause):
    result = score(cli, save("p.csv", {"time": HOURS, **columns}))
    assert result.code == 2
    assert cause in result.err
    assert "market.columns.imbalance" in result.err


def test_a_day_that_stands_only_in_the_title_gets_a_true_message(write, refusal):
    hours = ";".join(map(str, range(1, 25)))
    lines = ["A market;;13/05/2024;Price (EUR/MWh)", "", f";{hours};", f"Price in north;{hours};"]
    assert "gives its day, 13/05/2024, only above the table" in refusal(write(lines))


def at(hour):
    return f"{DAY}T{hour:02}:00:00Z"


def remit(name, first, last, left, revision=1, **more):
    about = {"mrid": name, "revisionNumber": revision, "assetId": "T_HILL-1"}
    about |= {"publishTime": f"2024-05-1{4 + revision}T10:00:00Z", "eventStatus": "Active"}
    sizes = {"normalCapacity": 10, "availableCapacity": left, "unavailableCapacity": 10 - left}
    return about | sizes | {"eventStartTime": at(first), "eventEndTime": at(last)} | more


def profile(*steps):
    return [{"startTime": at(a), "endTime": at(b), "capacity": left} for a, b, left in steps]


def umm(name, status, *units, **more):
    about = {"messageId": name, "version": 1, "eventStatus": status, "unavailabilityType": 2}
    about["publicationDate"] = "2024-05-15T10:00:00.0000000Z"
    about["marketParticipants"] = [{"name": f"Trader {n}", "code": str(n)} for n in range(5)]
    return about | {"productionUnits": list(units)} | more


def unit(name, size, *steps, **more):
    periods = [
        {"eventStart": at(a), "eventStop": at(b), "availableCapacity": left}
        | {"unavailableCapacity": size - left}
        for a, b, left in steps
    ]
    return {"name": name, "installedCapacity": size, "timePeriods": periods} | more


STORY = (6, 9, 7), (9, 12, 4), (12, 15, 7)
OF_HILL = {"productionUnitName": "T_HILL-1"}
NOTICES = {
    "profiles and a dismissal": {
        "data": [
            remit("a", 6, 12, 4, outageProfile=profile(*STORY[:2])),
            remit("b", 12, 15, 7),
            remit("c", 18, 21, 0, outageProfile=profile((18, 21, 0))),
            remit("c", 18, 21, 0, 2, eventStatus="Dismissed"),
        ]
    },
    "one message alone": [remit("a", 6, 15, 4, outageProfile=profile(*STORY))],
    "a dismissal with nothing but its name": [
        *(remit(f"m{step[0]}", *step) for step in STORY),
        remit("c", 18, 21, 0),
        {"mrid": "c", "revisionNumber": 2, "publishTime": at(0), "eventStatus": "Dismissed"},
    ],
    "status codes, and messages about other things": {
        "items": [
            umm("a", 1, unit("T_HILL-1", 10, *STORY)),
            umm("b", 3, unit("T_HILL-1", 10, (18, 21, 0))),
            umm("c", 1, unit("Dale", 300, (0, 23, 0))),
            umm("d", 1, eventStart=at(1), eventStop=at(5)),
            umm("e", 1, unit("T_HILL-1", 10, (0, 3, 0)), isOutdated=True),
        ]
    },
    "a plant, and a generator of it": {
        "items": [
            umm("a", 1, unit("T_HILL-1", 10, (9, 12, 4))),
            umm("b", 1, generationUnits=[unit("G2", 5, (6, 15, 2), **OF_HILL)]),
            {"messageId": "c", "version": 1, "eventStatus": 1, "publicationDate": at(0)},
        ]
    },
    "generators of the farm": {
        "items": [
            umm("a", 1, generationUnits=[unit("G1", 5, (6, 12, 2), **OF_HILL)]),
            umm("b", 1, generationUnits=[unit("G2", 5, (9, 15, 2), **OF_HILL)]),
        ]
    },
}


def fit(cli, *more):
    result = cli("fit", "+method=power_curve", *FARM, "farm.weather=wind.csv", "out=m.wf", *more)
    assert result.code == 0, result.err


def predict(cli, *more):
    result = cli("predict", "m.wf", f"origin={DAY}T00:00", "out=p.csv", "overwrite=true", *more)
    assert result.code == 0, result.err
    return pd.read_csv("p.csv")


def share_left(cli, *more):
    return (predict(cli, *more)["forecast"] / predict(cli)["forecast"]).round(2).tolist()


@pytest.mark.many_cases
@pytest.mark.parametrize("in_kw", [False, True])
@pytest.mark.parametrize("kind", NOTICES)
def test_notices_are_read_whole_and_in_mw(cli, write, inspect, kind, in_kw):
    if in_kw:
        save("farm.csv", {"time": HOURS, "power (kW)": 1000 * POWER})
    fit(cli)
    path = write(json.dumps(NOTICES[kind]), "notices.json")
    assert (
        share_left(cli, f"farm.availability={path}", "farm.availability_units=[T_HILL-1]") == LEFT
    )
    assert inspect(path)["kind"] == "notices"


def test_a_row_about_one_unit_never_sets_the_whole_farm(cli):
    fit(cli)
    rows = {"STATION": "farm", "UNIT NAME": ["EAST", "WEST"], "START": [at(6), at(9)]}
    rows["END"] = [at(12), at(15)]
    left = {"AVAILABLE MW AFTER OUTAGE": [1, 3]}
    for amounts in (left | {"SEASONAL MAX MW": [4, 6]}, {"lost (MW)": 3}):
        assert share_left(cli, f"farm.availability={save('o.csv', rows | amounts)}") == LEFT
    unsized = cli("predict", "m.wf", f"farm.availability={save('o.csv', rows | left)}")
    assert "farm.availability_units=[EAST,WEST]" in unsized.err


@pytest.mark.many_cases
@pytest.mark.parametrize(
    ("lines", "keys"),
    [
        (["time,end,limit (MW)", "45426.25,45426.5,0", "45430.25,45430.5,1"], []),
        (["time,end,limit (MW)", "2024-05-14 06:00,12:00,0", f"{DAY} 06:00,12:00,1"], []),
        (["time,end,reduction (MW)", f"{DAY} 06:00,{DAY} 12:00,9"], []),
        (["time,end,limit (MW)", f"{DAY}T00:00-06:00,{DAY}T06:00-06:00,1"], []),
        (["date,hours,limit,unit", f"{DAY},06 - 12,1000,kW"], []),
        (["from,to,limit,status", f"{at(6)},{at(12)},1,firm", f"{at(0)},{at(3)},0,cancelled"], []),
        (["from,to,curtailment", f"{at(6)},{at(12)},9"], ["columns.reduction=curtailment"]),
        (["from,to,kind,MW", f"{at(6)},{at(12)},a,1", f"{at(0)},{at(3)},b,0"], ["rows={kind:a}"]),
        (["from,to,MW", f"{DAY} 08:00,{DAY} 14:00,1"], ["timezone=Europe/Berlin"]),
    ],
)
def test_limits_end_when_they_say(cli, write, lines, keys):
    settings = [f"farm.export_limit_{key}" for key in keys]
    fit(cli, f"farm.export_limit={write(lines, 'limits.csv')}", *settings)
    assert predict(cli)["export_limit"].fillna(0).tolist() == [0] * 6 + [1] * 6 + [0] * 12
    assert cli("inspect", "farm.export_limit=limits.csv", *settings).code == 0


def test_hour_ranges_are_times_in_every_input(cli, inspect):
    when = {"Date": HOURS.strftime("%d-%m-%Y")}
    when["Hours"] = [f"{hour:02} - {(hour + 1) % 24:02}" for hour in HOURS.hour]
    headers = {"Wind (MW)": "power", "Spot": "prices", "forecast": "forecasts", "speed": "weather"}
    for header, kind in headers.items():
        facts = inspect(save("f.csv", when | {header: POWER}))
        assert (facts["kind"], facts["step_minutes"], facts["values"]) == (kind, 60, 144)
        assert facts["mean"] == pytest.approx(POWER.mean())


def test_export_that_is_negative_is_turned_and_a_model_remembers_it(cli, inspect):
    metered = np.where(np.arange(144) % 20 == 0, 30, -1000 * POWER)
    facts = inspect(save("farm.csv", {"time": HOURS, "meter": metered}), "farm.capacity=10MW")
    assert (facts["mean"], facts["power_unit"]) == (pytest.approx(-metered.mean()), "kW")
    assert any("counted as negative" in note for note in facts["notes"])
    fit(cli)
    calm = save("calm.csv", {"time": HOURS[:5], "meter": [-9.0, 3, 4, -2, 5]})
    read = windframe.load_model("m.wf").read_farm(power=calm)
    assert read.power[0, :5].tolist() == [9, -3, -4, 2, -5]


def test_an_end_in_another_column_tells_which_end_the_times_mark(inspect):
    times = {"Interval": HOURS - 5 * HOUR, "GMTIntervalEnd": HOURS}
    facts = inspect(save("f.csv", times | {"Actual Wind": POWER}), "farm.timezone=America/Chicago")
    assert (facts["stamp"], facts["first"]) == ("end", "2024-05-12T19:00:00-05:00")


def test_one_word_settles_no_role(write, inspect, refusal):
    names = "HILL_WF1", "SEA_WF1", "FLATS_PV1", "DUNES_PV1", "QUARRY_PARK"
    save(
        "f.csv", *({"time": HOURS, "Facility Code": name, "Quantity (MW)": POWER} for name in names)
    )
    assert "which of 'HILL_WF1', 'SEA_WF1', 'QUARRY_PARK'" in refusal("f.csv")

    rows = [f"{time:%d.%m.%Y %R};8,0;560,0;42,8;560,0" for time in HOURS]
    facts = inspect(write(["Zeit;Wind;Leistung;Gen1;Strom", ";m/s;kW;°C;A", *rows]))
    assert (facts["power_column"], facts["mean"]) == ("Leistung (kW)", 560)


@pytest.mark.parametrize("zero", [0, 273.15])
def test_a_sensors_tag_is_no_unit_and_a_grids_axis_no_direction(zero):
    weather = {"time": HOURS, "Mean wind speed | 7KN2/ws": WIND, "Mean wind direction": 200.0}
    weather |= {"Wind Speed X Direction": 7.0, "Wind Speed Y Direction": 4.0}
    weather["air temperature | 4F2A/forecast/air_temperature_2m"] = 10 + zero
    weather["max air temperature"] = 20 + zero
    fleet = windframe.read_farm("farm.csv", save("w.csv", weather), weather_values="mean")
    read = {name: np.nanmean(values) for name, values in fleet.known_ahead.items()}
    expected = {"speed": WIND.mean(), "direction": 200, "temperature": 10}
    assert {name: read[name] for name in expected} == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("header", "cause"), [("publishTime", "No forecast was issued"), ("at", "a second time")]
)
def test_no_time_beside_a_forecast_is_ignored(cli, header, cause):
    save("v.csv", {"startTime": HOURS, "forecast_MW": SOLD, header: HOURS - 2 * HOUR})
    result = cli("score", "v.csv", *FARM, "task=market_day", "farm.timezone=UTC")
    assert result.code == 2
    assert cause in result.err


@pytest.mark.real_data
def test_bornholm_gives_a_backtest_as_it_was_downloaded(cli):
    folder = Path(os.environ.get("WINDFRAME_DATA", ""), "bornholm")
    if not folder.is_dir():
        pytest.skip("WINDFRAME_DATA has no bornholm")
    prices = f"[{folder}/Elspotprices.csv,{folder}/RegulatingBalancePowerdata.csv]"
    given = f"farm.power={folder}/Kalby_AP.csv", f"farm.weather={folder}/Weather Forecast.csv"
    keys = "farm.capacity=6MW", "farm.timezone=UTC", "farm.weather_timezone=Europe/Copenhagen"
    market = "task=market_day", "market=two_price", f"market.prices={prices}"
    assert cli("method=ridge", *given, *keys, *market, "out=run").code == 0
    metrics = windframe.load_run("run").metrics
    assert metrics["currency"] == "EUR"
    assert 0 < metrics["cost"] < metrics["persistence"]["cost"]


@pytest.mark.parametrize("later", [f"{at(6)},{at(12)},5,firm", f"{at(6)},{at(12)},1,cancelled"])
def test_a_limit_stands_until_its_revision_is_published(cli, write, later):
    rows = [
        "id,published,from,to,limit (MW),status",
        f"a,2024-05-15T00:00Z,{at(6)},{at(12)},1,firm",
    ]
    fit(cli, f"farm.export_limit={write([*rows, f'a,{at(3)},{later}'], 'limits.csv')}")
    assert predict(cli)["export_limit"].min() == 1
    result = cli("predict", "m.wf", f"origin={DAY}T04:00", "out=later.csv")
    assert result.code == 0, result.err
    assert not (pd.read_csv("later.csv")["export_limit"] == 1).any()


@pytest.mark.parametrize("amount", [{"available (MW)": 0}, {"lost (%)": 100}, {}])
def test_one_turbine_of_unknown_size_stops_the_reading(cli, amount):
    fit(cli)
    save("o.csv", {"farm": "farm", "turbine": ["WTG07"], "start": at(6), "end": at(9), **amount})
    assert "farm.availability_units" in cli("predict", "m.wf", "farm.availability=o.csv").err


def test_power_that_was_published_before_its_time_is_a_forecast(refusal):
    save("f.csv", {"publishTime": HOURS - 30 * HOUR, "startTime": HOURS, "generation": POWER})
    assert "farm.forecasts" in refusal("f.csv")
