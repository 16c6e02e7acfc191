import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import windframe
from simulated import SMALL, small_fleet


def forecasts(fleet, series):
    settings = {"features": {"series": series}, "budget": "quick", "task": "hour_ahead"}
    run = windframe.backtest(method="sae_cber", farm=fleet, representation="none", **settings)
    return run.rows["forecast"]


@pytest.mark.slow
def test_the_window_is_measured_wind_else_forecast_wind_else_power():
    fleet = small_fleet(end="2023-01-25")
    speed = 3 + 9 * np.cbrt(np.abs(fleet.power) / fleet.capacity[:, None])
    fleets = {
        "measured_wind": replace(fleet, measured={"speed": speed}),
        "forecast_wind": replace(fleet, measured={"speed": speed * np.nan}),
        "power": replace(fleet, measured={}, runs=None),
    }
    found = [forecasts(own, "auto") for own in fleets.values()]
    for (series, own), automatic in zip(fleets.items(), found, strict=True):
        np.testing.assert_array_equal(automatic, forecasts(own, series))
    assert len({each.sum() for each in found}) == 3
    with pytest.raises(windframe.UsageError, match="no such speeds"):
        forecasts(fleets["power"], "measured_wind")


@pytest.mark.slow
def test_statistics_and_both_stages_meet_in_one_sweep(cli, tmp_path):
    options = "representation=statistics,sae_stage1,sae_stage2"
    result = cli("-m", "+method=sae_cber", options, *SMALL, "out=sweep")
    assert result.code == 0, result.err
    assert len(pd.read_csv(tmp_path / "sweep" / "leaderboard.csv")) >= 3
    scores = [json.loads(path.read_text()) for path in tmp_path.glob("sweep/*/metrics.json")]
    assert len({each["rmse"] for each in scores}) == 3
    assert all(each["skill"] > 0 for each in scores)


@pytest.mark.real_data
def test_the_mean_rmse_over_the_stations():
    stations = windframe.backtest(method="sae_cber", farm="bom").metrics["by_farm"]
    assert len(stations) == 49
    assert np.mean([each["rmse"] for each in stations.values()]) <= 0.113


@pytest.mark.real_data
def test_the_experiment_judges_the_papers_claims(cli, tmp_path):
    assert cli("reproduce", "sae_cber", "budget=quick", "out=found").code == 0
    claims = json.loads((tmp_path / "found" / "findings.json").read_text())["claims"]
    assert next(each for each in claims if "12.63" in each["text"])["verdict"] == "fails"


def test_as_published_it_reads_no_wind_beyond_the_origin():
    settings = "method=sae_cber", "budget=quick", "task.quantiles=[]", "forecaster.lead_groups=1"
    fleet = small_fleet(end="2023-01-25")
    paper, ours = (
        windframe.backtest(*settings, farm=fleet, as_published=form).rows for form in (True, False)
    )
    assert paper.groupby("origin")["forecast"].std().max() < 1e-3
    assert ours.groupby("origin")["forecast"].std().max() > 1
