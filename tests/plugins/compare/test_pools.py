"""`windframe pools`: a fleet's parts, and their join."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import windframe
from windframe_datasets.simulation import simulate

SPAN = {"start": "2023-01-01", "end": "2023-02-10"}
FLEET = ("farm=demo_fleet", "farm.count=5", "farm.end=2023-02-10", "+method=power_curve")
BY_FILE = {"columns": {"farm": "filename"}, "weather_columns": {"farm": "filename"}}
OWN_FILES = "farm.power=power", "farm.columns.farm=filename", "+method=climatology"


def write_farms(folder, names=("T1", "T2", "T10", "=T11")):
    """Write a file of power and one of weather for each farm."""
    fleet = simulate(count=len(names), **SPAN)
    runs = fleet.runs
    for kind in ("power", "weather"):
        (folder / kind).mkdir()
    for place, name in enumerate(names):
        power = pd.DataFrame({"time": fleet.ends - fleet.step, "power (MW)": fleet.power[place]})
        power.to_csv(folder / "power" / f"{name}.csv", index=False)
        weather = {
            "issued": runs.issued.repeat(len(runs.leads)),
            "lead": np.tile(np.arange(len(runs.leads)), len(runs.issued)),
            "speed (m/s)": runs.values["speed"][place].ravel(),
        }
        pd.DataFrame(weather).to_csv(folder / "weather" / f"{name}.csv", index=False)


def test_the_joined_scores_are_those_of_all_the_rows_and_the_command_resumes(cli):
    result = cli("pools", "count=2", *FLEET, "out=fleet", "hydra/launcher=basic")
    again = cli("pools", "count=2", *FLEET, "out=fleet")

    assert result.code == again.code == 0
    assert "5 farms in 2 pools" in result.out
    assert "simulated" in result.out
    assert "2 up to date" in again.out
    rows = pd.read_csv("fleet/forecasts.csv")
    metrics = json.loads(Path("fleet/metrics.json").read_text())
    errors = rows["forecast"] - rows["actual"]
    assert metrics["rmse"] == pytest.approx(np.sqrt((errors**2).mean()))
    assert metrics["nmae"] == pytest.approx(errors.abs().mean() / 50)
    assert metrics["coverage"] == pytest.approx(
        rows["actual"].between(rows["q0.1"], rows["q0.9"]).mean()
    )
    farms = pd.read_csv("fleet/farms.csv")
    assert list(farms["pool"]) == ["1of2"] * 2 + ["2of2"] * 3

    # This method fits each farm apart, so one backtest of them all must agree.
    whole = windframe.backtest(*FLEET)
    np.testing.assert_allclose(rows["forecast"], whole.forecasts["forecast"], rtol=1e-6)
    assert metrics["skill"] == pytest.approx(whole.metrics["skill"])


def test_the_fleets_cost_is_that_of_its_pools(cli):
    market = "market=penalties", "market.short=30", "market.long=10"

    assert cli("pools", "count=2", *FLEET, *market, "out=fleet").code == 0

    metrics = json.loads(Path("fleet/metrics.json").read_text())
    rows = pd.read_csv("fleet/forecasts.csv")
    surplus_mwh = rows["actual"] - rows["bid"]
    cost = np.where(surplus_mwh > 0, 10 * surplus_mwh, -30 * surplus_mwh).sum()
    assert metrics["cost"] == pytest.approx(cost)
    assert metrics["persistence"]["cost"] > metrics["cost"]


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


def test_nothing_is_joined_while_a_pool_fails_or_has_another_unit(cli, tmp_path):
    write_farms(tmp_path)
    command = "pools", "count=2", "farm.power=power", "farm.columns.farm=filename"
    command += "+method=climatology", "out=fleet"
    assert cli(*command).code == 0
    assert "'=T11" in Path("fleet/farms.csv").read_text()

    for name in ("T2", "T10"):
        path = Path("power", f"{name}.csv")
        path.write_text(path.read_text().replace("(MW)", "(kW)"))
    in_two_units = cli(*command)
    Path("power/T2.csv").write_bytes(b"PK\x03\x04 damaged")
    damaged = cli(*command)

    assert in_two_units.code == 2
    assert "differ in their unit (MW, kW)" in in_two_units.err
    assert damaged.code == 1
    assert "Cannot read" in damaged.err
    assert not Path("fleet/metrics.json").exists()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (["count=9"], "9 pools need as many farms"),
        (["count=2", "run/config.yaml"], "pools do not take one"),
        (["count=0"], "1 or more"),
        (["count=2", "seed=1,2"], "one value of seed"),
        (["count=2", "task.total=true"], "task.total adds up farms"),
        (["count=2", "farm.pool=1of2"], "drop farm.pool"),
        (["count=2", "out=."], "already holds farms.csv"),
    ],
)
def test_mistakes_are_named(cli, settings, message):
    Path("farms.csv").write_text("my own list")

    result = cli("pools", *FLEET, *settings)

    assert result.code == 2
    assert message in result.err
    assert Path("farms.csv").read_text() == "my own list"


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


def test_each_farms_limit_holds_in_its_pool_and_one_on_the_total_is_refused(cli):
    capped = cli("pools", "count=2", *FLEET, "farm.export_limit={simulated_1:5MW}", "out=fleet")
    in_all = cli("pools", "count=2", *FLEET, "farm.export_limit={total:5MW}")

    highest = pd.read_csv("fleet/forecasts.csv").groupby("farm")["forecast"].max()
    assert capped.code == 0
    assert highest["simulated_1"] <= 5 < highest["simulated_5"]
    assert in_all.code == 2
    assert "no single pool knows" in in_all.err


def test_names_that_differ_only_in_a_zero_have_one_order(tmp_path):
    write_farms(tmp_path, ["T1", "T01", "T001"])

    pools = [
        windframe.read_farm(tmp_path / "power", pool=f"{n}of3", columns=BY_FILE["columns"])
        for n in (1, 2, 3)
    ]

    assert [pool.farms for pool in pools] == [("T001",), ("T01",), ("T1",)]


def test_a_slip_leaves_the_joined_files_as_they_were(cli):
    assert cli("pools", "count=2", *FLEET, "out=fleet").code == 0

    misspelt = cli("pools", "count=2", *FLEET, "farm.timezone=Berln", "out=fleet")
    other_count = cli("pools", "count=3", *FLEET, "out=fleet")

    assert misspelt.code == other_count.code == 2
    assert "holds pools of count=2" in other_count.err
    assert len(pd.read_csv("fleet/farms.csv")) == 5


@pytest.mark.parametrize("key", ["capacity", "export_limit"])
def test_a_misspelt_farm_is_told_beside_the_whole_fleet(cli, tmp_path, key):
    write_farms(tmp_path, "ABCD")
    command = "pools", "count=2", *OWN_FILES, "out=fleet"
    assert cli(*command).code == 0

    result = cli(*command, f"farm.{key}={{A:50MW,Cc:50MW}}")

    assert result.code == 2
    assert "A, B, C, D" in result.err
    assert len(pd.read_csv("fleet/farms.csv")) == 4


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


def test_a_file_without_rows_is_no_farm(cli, tmp_path):
    write_farms(tmp_path, "ABCD")
    Path("power/notes.txt").write_text("exported on Monday")
    Path("power/B.csv").write_text("time,power (MW)\n")

    assert cli("pools", "count=2", *OWN_FILES, "out=fleet").code == 0

    assert set(pd.read_csv("fleet/forecasts.csv")["farm"]) == {"A", "C", "D"}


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
