"""Each decomposition against another implementation, and what a method sees of it."""

from dataclasses import replace

import numpy as np
import pytest
import vmdpy
from scipy.interpolate import CubicSpline
from scipy.signal import argrelextrema

import windframe
from simulated import small_fleet

STEPS = np.arange(256)
TONES = np.array([0.4 + 0 * STEPS, 0.2 * np.sin(STEPS / 2), 0.1 * np.sin(STEPS / 0.55)])
NOISY = TONES.sum(axis=0) + np.random.default_rng(0).normal(0, 0.01, len(STEPS))
FLEET = small_fleet(end="2023-02-01", weather=False)
SHORT = "task=hour_ahead", "budget=quick", "decomposition.window=64"


def build(name, **settings):
    return windframe.build("decomposition", {"name": name, **settings})


def test_vmd_gives_the_modes_of_the_authors_algorithm():
    theirs, _, centres = vmdpy.VMD(NOISY, 2000, 0, 3, 0, 1, 1e-12)
    theirs = theirs[np.argsort(centres[-1])]
    ours = build("vmd", modes=3, tolerance=1e-12, max_rounds=500).bands(NOISY[None])[0]
    np.testing.assert_allclose(ours, theirs, atol=1e-3)
    np.testing.assert_allclose(ours[:, 30:-30], TONES[:, 30:-30], atol=0.02)


def test_emd_sifts_as_a_plain_loop_does_away_from_the_ends():
    series = TONES.sum(axis=0)
    mode = series.copy()
    for _ in range(10):
        extremes = (argrelextrema(mode, side)[0] for side in (np.greater, np.less))
        mode = mode - np.mean([CubicSpline(at, mode[at])(STEPS) for at in extremes], axis=0)
    fastest = build("emd", modes=2).split(series)[-1]
    np.testing.assert_allclose(fastest[60:-60], mode[60:-60], atol=1e-3)


def test_haars_wavelet_gives_differences_of_block_means():
    means = [NOISY.reshape(-1, size).mean(axis=1).repeat(size) for size in (4, 2, 1)]
    components = build("wavelet", family="haar", levels=2).split(NOISY)
    np.testing.assert_allclose(components, [means[0], *np.diff(means, axis=0)], atol=1e-6)


@pytest.mark.parametrize("name", ["vmd", "emd", "wavelet"])
def test_components_add_up_keep_gaps_and_ignore_other_series(name):
    series = np.array([NOISY, NOISY[::-1] ** 2, 0 * NOISY, np.nan * NOISY], np.float32)[:, :101]
    series[0, 40:45] = np.nan
    components = build(name).split(series)
    np.testing.assert_allclose(components.sum(axis=0), series, atol=1e-5)
    np.testing.assert_allclose(components[:, 1], build(name).split(series[1]), atol=1e-6)


@pytest.mark.many_cases
@pytest.mark.parametrize(
    "settings",
    [
        ("method=ridge", "decomposition=vmd", "decomposition.modes=3"),
        ("method=ridge", "decomposition=wavelet", "decomposition.mode=inputs"),
        ("method=gru", "decomposition=wavelet"),
        ("method=gbm", "decomposition=wavelet", "decomposition.mode=inputs"),
    ],
)
def test_no_later_reading_reaches_a_forecast_and_a_saved_model_gives_the_same(settings, tmp_path):
    cut = FLEET.ends[-30]
    other_future = replace(FLEET, power=np.where(FLEET.ends > cut, 50 - FLEET.power, FLEET.power))
    run, other = (windframe.backtest(*settings, *SHORT, farm=f) for f in (FLEET, other_future))

    is_before = run.rows["origin"] <= cut
    assert run.metrics["causal"]
    assert run.rows["forecast"][is_before].equals(other.rows["forecast"][is_before])
    assert not run.rows["forecast"].equals(other.rows["forecast"])
    assert run.metrics["nrmse"] < 1.5 * run.metrics["persistence"]["nrmse"]

    windframe.fit(run, f"task.end={run.rows['origin'][0].isoformat()}").save(tmp_path / "m.wf")
    alone = windframe.load_model(tmp_path / "m.wf").predict(FLEET, origin=cut)
    in_the_run = run.rows[run.rows["origin"] == cut]
    assert alone["forecast"].tolist() == pytest.approx(in_the_run["forecast"].tolist(), abs=0.05)


def test_the_components_of_persistence_add_up_to_persistence():
    rows = windframe.backtest(
        "method=persistence", "decomposition=wavelet", *SHORT, farm=FLEET
    ).rows
    assert rows["forecast"].to_numpy() == pytest.approx(rows["persistence"], abs=1e-3)


@pytest.mark.slow
def test_the_whole_series_flatters_and_is_listed_apart():
    settings = "method=ridge", "decomposition=vmd", *SHORT
    honest = windframe.backtest(*settings, farm=FLEET)
    leaking = windframe.backtest(*settings, "decomposition.whole_series=true", farm=FLEET)

    assert leaking.metrics["skill"] > honest.metrics["skill"] + 0.2
    assert not leaking.metrics["causal"]
    board = windframe.leaderboard([honest, leaking])
    unranked = board[board["rank"].isna()]
    assert unranked["rmse"].tolist() == pytest.approx([leaking.metrics["rmse"]])
    with pytest.raises(windframe.UsageError, match="reads the future"):
        windframe.fit(leaking)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        (["decomposition=vmd", "decomposition.modes=0"], "decomposition.modes"),
        (["decomposition=vmd", "decomposition.mode=both"], "inputs"),
        (["decomposition=wavelet", "decomposition.family=db44"], "db4"),
        (["decomposition=wavelet", "decomposition.levels=9"], "decomposition.window"),
        (["decomposition=emd", "decomposition.window=3"], "decomposition.window"),
        (["decomposition.mode=inputs"], "no decomposition"),
    ],
)
def test_a_setting_that_makes_no_sense_is_refused(cli, settings, cause):
    result = cli("+method=ridge", *settings)
    assert result.code == 2
    assert cause in result.err


@pytest.mark.slow
def test_physics_takes_no_mode_for_power():
    settings = "farm.end=2023-03-01", "budget=quick", "decomposition=wavelet"

    blend = windframe.backtest(*settings, "decomposition.levels=1").metrics

    assert blend["skill"] > 0.3
    assert abs(blend["bias"]) < 0.1 * 50
    with pytest.raises(windframe.UsageError, match="modes of a decomposition"):
        windframe.backtest(*settings, "method=physical")


def test_components_that_a_method_would_not_read_are_refused():
    settings = "farm.end=2023-02-01", "decomposition=wavelet", "decomposition.mode=inputs"

    with pytest.raises(windframe.UsageError, match="would change nothing"):
        windframe.backtest(*settings, "method=persistence_24h")
