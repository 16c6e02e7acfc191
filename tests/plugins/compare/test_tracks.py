import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy.stats import gmean

import windframe
from simulated import SMALL
from windframe_compare.daily_board import DailyBoard
from windframe_compare.leaderboard import rank_runs
from windframe_compare.manuscript import figures, style
from windframe_compare.manuscript.tables import scores_table
from windframe_compare.overall import rank_overall

SHORT = {"farm": "demo", "farm.end": "2023-03-15", "task.test_share": 0.3}
SUITE = {
    "version": 1,
    "by": {"bands": "pinball"},
    "boards": [
        SHORT | {"track": ["days", "bands"], "task": "day_ahead"},
        SHORT | {"track": "hours", "task": "three_hours", "farm.with_weather": False},
    ],
    "stored": ["power_curve", "climatology seed=0,1", "climatology as_published=true"],
}


@pytest.fixture
def benchmark(cli, monkeypatch):
    Path("suite.yaml").write_text(yaml.safe_dump(SUITE))
    monkeypatch.setattr("windframe_compare.manuscript.writing._figures", lambda *_: ())
    monkeypatch.setattr("windframe_compare.report.writing.write_report", lambda *_: None)
    return lambda *arguments: cli("benchmark", "suite=suite.yaml", "out=bench", *arguments)


@pytest.mark.slow
def test_each_track_has_its_own_ranking_by_its_own_score(benchmark):
    result = benchmark("+method=power_curve,climatology", "versus=climatology")

    assert result.code == 0
    assert "Jobs: 5 run, 1 cannot run." in result.out  # a board of two tracks runs once
    overall = pd.read_csv("bench/overall.csv").set_index(["track", "method"]).sort_index()
    board = pd.read_csv("bench/leaderboard.csv").set_index(["track", "method"]).sort_index()
    for track, score in {"days": "rmse", "bands": "pinball", "hours": "rmse"}.items():
        errors = board.loc[track, score].dropna()
        gains = 1 - errors / errors["climatology"]
        assert overall.loc[track, "gain"].to_dict() == pytest.approx(gains.to_dict())
    assert board.loc[("hours", "power_curve"), "status"] == "cannot run"
    assert Path("bench/tables/overall.tex").read_text().count(r"\begin{table}") == 3

    alone = benchmark("+method=climatology", "track=hours")

    assert "Jobs: 2 up to date." in alone.out
    assert set(pd.read_csv("bench/overall.csv")["track"]) == {"hours"}


@pytest.mark.slow
def test_renewal_stores_each_form_with_its_seeds_and_keeps_the_other_tracks(benchmark):
    assert benchmark("renew=true", "track=days").code == 0
    before = json.loads(Path("suite/power_curve.json").read_text())["boards"]
    assert "(stored)" not in benchmark("+method=persistence", "track=hours").out

    result = benchmark("renew=true", "track=hours")

    assert result.code == 0
    after = json.loads(Path("suite/power_curve.json").read_text())["boards"]
    assert (len(after), before.items() <= after.items()) == (2, True)
    assert "do not match" not in benchmark("+method=persistence").err
    board = pd.read_csv("bench/leaderboard.csv").fillna({"settings": ""})
    seeds = board.query("track == 'days' and method == 'climatology'").set_index("settings")[
        "seeds"
    ]
    assert seeds.to_dict() == {"": 2, "as_published=true": 1}


def test_a_mistyped_method_is_not_stored(benchmark):
    result = benchmark("renew=true", "method=rigde")

    assert (result.code != 0, "Did you mean 'ridge'" in result.err) == (True, True)
    assert not Path("suite").exists()


@pytest.fixture(scope="module")
def runs():
    names = "ridge", "power_curve"
    return [
        windframe.backtest(*SMALL, f"farm.seed={seed}", method=name)
        for seed in (0, 1)
        for name in names
    ]


@pytest.fixture(scope="module")
def boards(runs):
    return [DailyBoard.of(board) for board in rank_runs(runs)]


@pytest.mark.slow
def test_a_paired_interval_is_narrower_than_those_of_the_two_skills(boards):
    table = rank_overall(boards[:1], versus="power_curve").table.set_index("method")

    ridge = table.loc["ridge"]
    assert ridge["gain_low"] < ridge["gain"] < ridge["gain_high"]
    assert table.loc["power_curve", ["gain_low", "gain_high"]].tolist() == [0, 0]
    paired = np.log((1 - ridge["gain_low"]) / (1 - ridge["gain_high"]))
    each = np.log((1 - table["skill_low"]) / (1 - table["skill_high"]))
    assert paired < np.hypot(each["ridge"], each["power_curve"])


def test_gains_over_several_boards_are_geometric_means(boards):
    table = rank_overall(boards, versus="ridge").table.set_index("method")

    ratios = [board.errors["persistence"] / board.errors["ridge"] for board in boards]
    assert table.loc["persistence", "gain"] == pytest.approx(1 - gmean(ratios))


def test_boards_side_by_side_are_in_per_cent_of_capacity(runs, boards):
    text = scores_table(rank_overall(boards))

    assert r"in \% of capacity" in text
    assert f"{100 * runs[0].metrics['nrmse']:.2f}" in text


def test_no_critical_difference_is_drawn_where_it_could_part_nothing(boards):
    assert figures.critical_difference(rank_overall(boards)) is None


def test_the_weeks_lines_join_only_neighbouring_steps():
    run = windframe.backtest(*SMALL, "task.every=7h", method="ridge", task="three_hours")
    with style.for_print():
        measured = figures.sample_week(rank_runs(run)[0]).axes[0].lines[0]

    times = pd.Series(measured.get_xdata())
    is_joined = ~np.isnan(measured.get_ydata()[1:] + measured.get_ydata()[:-1])
    assert set(times.diff()[1:][is_joined]) == {pd.Timedelta(hours=1)}


class NearlyFull(windframe.Forecaster):
    def predict(self, windows):
        return np.full(windows.shape, 0.99)


@pytest.mark.slow
def test_figures_show_the_users_own_method_even_where_it_is_last(site):
    windframe.register("forecaster", "mine", NearlyFull)
    names = "ridge", "power_curve", "climatology", "physical", "persistence_24h", "persistence_mean"
    runs = [windframe.backtest(*SMALL, method=name) for name in names]
    runs.append(windframe.backtest(*SMALL, forecaster="mine"))
    (board,) = rank_runs(runs)
    assert board.entries[-1].method == "mine"

    with style.for_print():
        by_lead = figures.error_by_lead(DailyBoard.of(board), style.Looks([]))
        week = figures.sample_week(board)

    for figure in (by_lead, week):
        assert "mine" in figure.axes[0].get_legend_handles_labels()[1]


def test_a_run_states_its_memory_its_size_and_its_scores_by_season_and_wind(runs):
    ridge = runs[0]
    line = windframe.leaderboard(ridge).set_index("method").loc["ridge"]

    assert line["peak_memory_mb"] >= 0
    assert 0.001 < line["model_mb"] < 5
    calm = ridge.rows.query("wind < 5").dropna(subset="actual")
    mae = (calm["forecast"] - calm["actual"]).abs().mean()
    assert ridge.metrics["by_regime"]["under 5 m/s"]["mae"] == pytest.approx(mae)
    for split in ("by_season", "by_regime"):
        rows = sum(part["rows_scored"] for part in ridge.metrics[split].values())
        assert rows == ridge.metrics["rows_scored"]


@pytest.mark.slow
def test_a_variant_that_leaks_leaves_its_methods_stored_result_in_place(benchmark):
    assert benchmark("renew=true", "method=climatology", "track=days").code == 0
    leak = "decomposition=wavelet", "decomposition.whole_series=true"

    benchmark("+method=climatology", *leak, "track=days")

    assert "climatology" in set(pd.read_csv("bench/overall.csv")["method"])
