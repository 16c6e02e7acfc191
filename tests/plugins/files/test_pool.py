"""`farm.pool`: one part of a fleet gets its own farms' inputs, and no others'."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import windframe
from farm_files import BY_FILE, OWN_FILES, SPAN, write_farms
from windframe_datasets.simulation import simulate


def test_a_simulated_pool_has_the_values_of_the_whole_fleet():
    span = {"count": 130, "start": "2023-01-01", "end": "2023-01-04"}
    whole = simulate(**span)
    pool = simulate(**span, pool="4of5")

    assert pool.farms == whole.farms[78:104]
    np.testing.assert_array_equal(pool.power, whole.power[78:104])
    np.testing.assert_array_equal(pool.runs.values["u"], whole.runs.values["u"][78:104])


def test_a_pool_opens_only_its_own_farms_files(tmp_path):
    write_farms(tmp_path)
    paths = tmp_path / "power", tmp_path / "weather"
    capacity = {"T1": "50MW", "T2": "51MW", "T10": "52MW", "=T11": "53MW"}
    whole = windframe.read_farm(*paths, capacity=capacity, **BY_FILE)
    for folder in paths:
        (folder / "=T11.csv").write_bytes(b"PK\x03\x04 damaged")

    pool = windframe.read_farm(*paths, capacity=capacity, pool="2of2", **BY_FILE)

    assert pool.farms == whole.farms[2:] == ("T2", "T10")
    assert pool.name == whole.name == "power"
    assert list(pool.capacity) == [51, 52]
    np.testing.assert_array_equal(pool.power, whole.power[2:])
    np.testing.assert_array_equal(pool.runs.values["speed"], whole.runs.values["speed"][2:])


def test_a_pools_model_opens_only_its_farms_files_again(cli, tmp_path):
    write_farms(tmp_path)
    files = "farm.power=power", "farm.columns.farm=filename"

    assert cli("fit", *files, "farm.pool=2of2", "+method=climatology", "out=m.wf").code == 0
    for name in ("T1", "T0"):
        Path("power", f"{name}.csv").write_bytes(b"PK\x03\x04 damaged")
    assert cli("predict", "m.wf", "out=next.csv").code == 0

    assert set(pd.read_csv("next.csv")["farm"]) == {"T2", "T10"}


def test_context_farms_serve_every_pool():
    fleet = simulate(count=3, **SPAN)
    frame = pd.DataFrame(fleet.power.T, fleet.ends, ["T1 (MW)", "T2 (MW)", "T3 (MW)"])
    whole = windframe.read_farm(frame)

    pool = windframe.read_farm(frame, context=whole.farms[0], pool="2of2")

    assert pool.farms == (whole.farms[0], whole.farms[2])
    assert pool.scored == (whole.farms[2],)


def test_a_fleet_from_anywhere_is_cut():
    run = windframe.backtest("farm.pool=2of2", farm=simulate(count=4, **SPAN), method="climatology")

    assert set(run.forecasts["farm"]) == {"simulated_3", "simulated_4"}


def test_a_pool_takes_no_other_pools_weather_or_bought_forecasts(tmp_path):
    write_farms(tmp_path)
    for name in ("T2", "T10", "=T11"):
        (tmp_path / "weather" / f"{name}.csv").unlink()
    bought = pd.read_csv(tmp_path / "power/T1.csv").set_axis(["time", "forecast (MW)"], axis=1)
    bought = pd.concat([bought.assign(farm="T1"), bought.assign(farm="not ours")])
    bought.to_csv(tmp_path / "acme.csv", index=False)
    paths = tmp_path / "power", tmp_path / "weather"
    keys = {"forecasts": {"acme": str(tmp_path / "acme.csv")}, "forecasts_lead": "2d", **BY_FILE}
    keys["forecasts_columns"] = {"farm": "farm"}

    own = windframe.read_farm(*paths, pool="2of4", **keys)
    other = windframe.read_farm(*paths, pool="3of4", **keys)

    assert own.farms == ("T1",)
    assert np.isfinite(own.runs.values["speed"]).all()
    assert list(own.forecasts) == ["acme"]
    assert np.isnan(other.runs.values["speed"]).all()
    assert not other.forecasts


def test_names_that_differ_only_in_a_zero_have_one_order(tmp_path):
    write_farms(tmp_path, ["T1", "T01", "T001"])

    pools = [
        windframe.read_farm(tmp_path / "power", pool=f"{n}of3", columns=BY_FILE["columns"])
        for n in (1, 2, 3)
    ]

    assert [pool.farms for pool in pools] == [("T001",), ("T01",), ("T1",)]


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("task.total=true", "only a part of the total"),
        ("farm.combine=sum", "has no pools"),
        ("farm.groups={north:[A,C]}", "C, which is in another pool"),
    ],
)
def test_one_pool_gives_no_sum_that_reaches_beyond_it(cli, tmp_path, setting, message):
    write_farms(tmp_path, "ABCD")

    result = cli(*OWN_FILES, "farm.pool=1of2", setting)

    assert result.code == 2
    assert message in result.err


def test_weather_that_is_named_otherwise_is_refused_as_in_the_whole_fleet(tmp_path):
    write_farms(tmp_path, "ABCD")
    for path in list((tmp_path / "weather").iterdir()):
        path.rename(path.with_name(f"{path.stem}_nwp.csv"))

    with pytest.raises(windframe.UsageError, match="Use the same names"):
        windframe.read_farm(tmp_path / "power", tmp_path / "weather", pool="2of2", **BY_FILE)


def test_a_pool_without_weather_takes_none_from_a_stray_or_an_empty_file(tmp_path):
    write_farms(tmp_path, "ABCD")
    weather = tmp_path / "weather"
    (weather / "C.csv").rename(weather / "0_old_farm.csv")
    (weather / "D.csv").unlink()
    (weather / "A.csv").write_text("issued,lead,speed (m/s)\n")

    pool = windframe.read_farm(tmp_path / "power", weather, pool="2of2", **BY_FILE)

    assert np.isnan(pool.runs.values["speed"]).all()


def test_a_pools_model_has_no_farm_without_rows_and_keeps_one_whose_file_is_late(cli, tmp_path):
    write_farms(tmp_path, "ABCD")
    Path("power/notes.txt").write_text("exported on Monday")
    weather = "farm.weather=weather", "farm.weather_columns.farm=filename"
    settings = *OWN_FILES[:2], *weather, "+method=power_curve", "farm.pool=2of2"
    assert cli("fit", *settings, "out=m.wf").code == 0
    assert cli("predict", "m.wf", "out=usual.csv").code == 0

    Path("power/D.csv").unlink()
    assert cli("predict", "m.wf", "out=late.csv").code == 0

    usual = pd.read_csv("usual.csv")
    assert set(usual["farm"]) == {"C", "D"}
    np.testing.assert_allclose(pd.read_csv("late.csv")["forecast"], usual["forecast"])


def test_a_pool_whose_files_have_no_rows_names_them(cli, tmp_path):
    write_farms(tmp_path, "ABCD")
    for farm in "CD":
        Path(f"power/{farm}.csv").write_text("time,power (MW)\n")

    result = cli(*OWN_FILES, "farm.weather=weather/A.csv", "farm.capacity=50MW", "farm.pool=2of2")

    assert result.code == 2
    assert "C.csv has a header, but no rows" in result.err


def test_a_pools_model_passes_over_a_farm_that_is_new(cli, tmp_path):
    write_farms(tmp_path, ["1", "2", "3", "4"])
    assert cli("fit", *OWN_FILES, "farm.context=[4]", "farm.pool=[1,2]", "out=m.wf").code == 0
    shutil.copy("power/3.csv", "power/0.csv")

    assert cli("predict", "m.wf", "out=next.csv").code == 0

    assert set(pd.read_csv("next.csv")["farm"]) == {1, 2}


def test_a_pool_takes_no_position_of_a_farm_with_the_same_number(cli, tmp_path):
    write_farms(tmp_path, ["North1", "North2", "South1", "South2"])
    Path("places.csv").write_text("name,x,y\nSouth1,0,0\nSouth2,900,900\n")

    north = cli(*OWN_FILES, "farm.positions=places.csv", "farm.pool=1of2")
    south = cli(*OWN_FILES, "farm.positions=places.csv", "farm.pool=2of2")

    assert (north.code, south.code) == (2, 0)
    assert "none or several for 'North1', 'North2'" in north.err


@pytest.mark.slow
def test_a_live_folder_takes_no_pool(cli, tmp_path):
    write_farms(tmp_path, "AB")
    now = "now=2023-02-05"

    at_the_start = cli("live", "init", "site", *OWN_FILES, "farm.pool=1of2", now)
    assert cli("live", "init", "site", *OWN_FILES, now).code == 0
    later = cli("live", "change", "site", "farm.pool=1of2", now)
    added = cli("live", "add", "site", "intraday", "farm.pool=1of2", now)

    for result in (at_the_start, later, added):
        assert result.code == 2
        assert "takes no farm.pool" in result.err


@pytest.mark.parametrize("fleet", ["farm.pool=1of2", "farm.pool=null", "farm.combine=sum"])
def test_a_model_of_farms_with_their_own_weather_takes_none_from_a_stranger(cli, tmp_path, fleet):
    write_farms(tmp_path, "ABCD")
    weather = "farm.weather=weather", "farm.weather_columns.farm=filename"
    settings = *OWN_FILES[:2], *weather, "+method=power_curve", fleet
    assert cli("fit", *settings, "out=m.wf").code == 0
    shutil.copy("weather/D.csv", "E.csv")

    refused = cli("predict", "m.wf", "farm.weather=E.csv")
    meant = cli("predict", "m.wf", "farm.weather=E.csv", "farm.weather_by_farm=false")

    assert (refused.code, meant.code) == (2, 0)
    assert "has weather only for 'E'" in refused.err


@pytest.mark.parametrize(
    ("at_fit", "later"),
    [
        ("farm.weather_by_farm=false", "farm.weather=coast.csv"),
        ("seed=0", "farm.weather={a:weather,b:coast.csv}"),
    ],
)
def test_one_place_is_taken_where_it_was_allowed_or_its_provider_is_new(
    cli, tmp_path, at_fit, later
):
    write_farms(tmp_path, "AB")
    shutil.copy("weather/A.csv", "coast.csv")
    weather = "farm.weather=weather", "farm.weather_columns.farm=filename"
    assert cli("fit", *OWN_FILES[:2], *weather, "+method=power_curve", at_fit, "out=m.wf").code == 0

    result = cli("predict", "m.wf", later)

    assert result.code == 0
    assert "has weather only for" not in result.err


def test_one_named_place_goes_on_serving_the_fleet_that_was_fitted_on_it(cli, tmp_path):
    write_farms(tmp_path, "AB")
    shutil.copy("weather/A.csv", "coast.csv")
    weather = "farm.weather=coast.csv", "farm.weather_columns.farm=filename"
    assert cli("fit", *OWN_FILES[:2], *weather, "+method=power_curve", "out=m.wf").code == 0

    assert cli("predict", "m.wf", "out=next.csv").code == 0

    assert pd.read_csv("next.csv")["fallback"].isna().all()


def test_a_new_farm_with_the_same_number_leaves_a_pools_positions_alone(cli, tmp_path):
    write_farms(tmp_path, ["T1", "T2", "T3", "T4"])
    Path("places.csv").write_text("id,x,y\n1,0,0\n2,900,0\n3,0,900\n4,900,900\n")
    settings = *OWN_FILES, "farm.positions=places.csv", "farm.pool=1of2"
    assert cli("fit", *settings, "out=m.wf").code == 0
    shutil.copy("power/T4.csv", "power/South1.csv")

    fleet = windframe.load_model("m.wf").read_farm()

    assert fleet.positions == {"T1": (0, 0), "T2": (900, 0)}
