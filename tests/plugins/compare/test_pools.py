"""`windframe pools`: a fleet's parts, and their join."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import windframe
from farm_files import OWN_FILES, write_farms

FLEET = ("farm=demo_fleet", "farm.count=5", "farm.end=2023-02-10", "+method=power_curve")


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


def test_each_farms_limit_holds_in_its_pool_and_one_on_the_total_is_refused(cli):
    capped = cli("pools", "count=2", *FLEET, "farm.export_limit={simulated_1:5MW}", "out=fleet")
    in_all = cli("pools", "count=2", *FLEET, "farm.export_limit={total:5MW}")

    highest = pd.read_csv("fleet/forecasts.csv").groupby("farm")["forecast"].max()
    assert capped.code == 0
    assert highest["simulated_1"] <= 5 < highest["simulated_5"]
    assert in_all.code == 2
    assert "no single pool knows" in in_all.err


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


def test_a_file_without_rows_is_no_farm(cli, tmp_path):
    write_farms(tmp_path, "ABCD")
    Path("power/notes.txt").write_text("exported on Monday")
    Path("power/B.csv").write_text("time,power (MW)\n")

    assert cli("pools", "count=2", *OWN_FILES, "out=fleet").code == 0

    assert set(pd.read_csv("fleet/forecasts.csv")["farm"]) == {"A", "C", "D"}
