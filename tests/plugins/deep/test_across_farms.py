"""A net that sees all farms at once, and where they stand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import windframe
from windframe import UsageError
from windframe.testing import Task, example_windows

STEPS = 4000
TIMES = pd.date_range("2023-01-01", periods=STEPS, freq="10min", tz="UTC")


def row_of_turbines():
    """Each gust reaches the next of four turbines a step later."""
    gusts = pd.Series(np.random.default_rng(0).normal(size=STEPS + 3)).ewm(alpha=0.2).mean()
    power_kw = 1000 * np.clip(0.5 + 0.6 * gusts.to_numpy(), 0, 1)
    columns = {f"WTG0{k + 1} power (kW)": power_kw[3 - k :][:STEPS] for k in range(4)}
    return {"power": pd.DataFrame({"time": TIMES, **columns}), "capacity": "1MW", "timezone": "UTC"}


@pytest.mark.slow
def test_graph_learns_what_the_turbine_upwind_foretells(tmp_path):
    (tmp_path / "at.csv").write_text("id,x,y\n1,0,0\n2,500,0\n3,1000,0\n4,1500,0\n")
    farm = row_of_turbines() | {"positions": str(tmp_path / "at.csv")}
    task = {"name": "minutes_ahead", "horizon": "10min"}
    run = windframe.backtest("method=graph", "forecaster.max_steps=500", farm=farm, task=task)

    skills = [scores["skill"] for scores in run.metrics["by_farm"].values()]
    assert skills[0] < 0.1
    assert min(skills[1:]) > 0.5
    assert run.metrics["causal"]


def test_context_farms_are_neighbours_and_a_saved_net_copes_with_a_silent_one(tmp_path):
    fleet = windframe.read_farm(**row_of_turbines(), context=["WTG01", "WTG02", "WTG03"])
    settings = "method=graph", "budget=quick", "task=minutes_ahead"
    windframe.fit(*settings, farm=fleet).save(tmp_path / "m.wf")
    model = windframe.load_model(tmp_path / "m.wf")
    silent = replace(fleet, power=np.where([[0], [0], [1], [0]], np.nan, fleet.power))

    rows, without = (model.predict(each) for each in (fleet, silent))
    assert set(rows["farm"]) == {"WTG04"}
    assert (without["fallback"] == "").all()
    assert not rows["forecast"].equals(without["forecast"])


def positions_of(tmp_path, text):
    (tmp_path / "at.csv").write_text(text)
    farm = row_of_turbines() | {"positions": str(tmp_path / "at.csv")}
    fleet = windframe.backtest("method=persistence", farm=farm).fleet
    return example_windows(fleet, Task(name="any"), 1)[1].positions


@pytest.mark.parametrize(
    "text",
    [
        "turbine,x,y\nWTG01,0,0\nWTG02,0,1112\nWTG03,556,0\nWTG04,556,1112\n",
        "Layout\n\nNr;North (km);East (km)\n9;5;5\n4;1,112;0,556\n3;0;0,556\n2;1,112;0\n1;0;0\n",
        ",name,x,y\n0,T1,0,0\n1,T2,0,1112\n2,T3,556,0\n3,T4,556,1112\n4,T5,9,9\n",
        "No,name,x,y\n1,T4,556,1112\n2,T3,556,0\n3,T2,0,1112\n4,T1,0,0\n",
        "id;lat;lon\n1;60,000;7,000\n2;60,010;7,000\n3;60,000;7,010\n4;60,010;7,010\n",
        "name,Latitude,Longitude\nwtg 01,60,7\nwtg 02,60.01,7\nwtg 03,60,7.01\nwtg 04,60.01,7.01\n",
    ],
)
def test_positions_read_in_metres_however_they_are_written(tmp_path, text):
    positions_m = positions_of(tmp_path, text)
    expected_m = [[0, 0], [0, 1112], [556, 0], [556, 1112]]
    np.testing.assert_allclose(positions_m - positions_m[0], expected_m, atol=1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,x,y\n1,0,0\n2,1,1\n3,2,2\n", "one row for each"),
        ("id,x,y\n1,0,0\n2,1,1\n3,2,2\n4,,3\n", "WTG04"),
        ("No,name,x,y\n1,T1,0,0\n2,T2,100,0\n3,T4,200,0\n4,T5,300,0\n", "for 'WTG03'"),
        ("No,id,x,y\n1,4,0,0\n2,3,100,0\n3,2,200,0\n4,1,300,0\n", "disagree"),
        ("id,x,y\n1,7,60\n2,7,60.01\n3,7.01,60\n4,7.01,60.01\n", "If those are degrees"),
        ("id,a,b\n1,0,0\n2,1,1\n3,2,2\n4,3,3\n", "name,x,y"),
    ],
)
def test_positions_that_lack_a_turbine_are_refused(tmp_path, text, cause):
    with pytest.raises(UsageError, match=cause):
        positions_of(tmp_path, text)


@pytest.mark.real_data
def test_graph_beats_persistence_on_sdwpf():
    assert windframe.backtest("method=graph", farm="sdwpf").metrics["skill"] > 0.15
