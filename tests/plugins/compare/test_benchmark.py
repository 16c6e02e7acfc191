from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy.stats import gmean

import windframe
from installed import install
from simulated import SMALL
from windframe.engine.fleets import load_fleet
from windframe_compare.benchmark.fingerprint import board_fingerprint
from windframe_compare.benchmark.stored import read_stored
from windframe_compare.benchmark.suite import Suite
from windframe_compare.report.writing import write_report

SHORT = {"farm": "demo", "farm.end": "2023-03-15", "task.test_share": 0.3}
BOARDS = [
    SHORT | {"task": "day_ahead", "remark": "short"},
    SHORT | {"task": "three_hours", "farm.seed": 1},
]
PICKY = """
    from pathlib import Path
    import numpy as np
    from windframe import Forecaster, UsageError, hookimpl

    class Picky(Forecaster):
        def __init__(self, breaks=False):
            self.breaks = breaks

        def predict(self, windows):
            if len(windows.leads) > 3:
                raise ZeroDivisionError("no") if self.breaks else UsageError("Too far ahead.")
            return np.full(windows.shape, 0.3)

    @hookimpl
    def windframe_forecasters():
        return {"picky": Picky}

    @hookimpl
    def windframe_config_folder():
        return Path(__file__).parent / "conf"

    @hookimpl
    def windframe_suites():
        return {"mine": Path("suite.yaml")}
"""


@pytest.fixture
def benchmark(cli, monkeypatch):
    """The command on a small suite. Figures and pages have tests of their own."""
    Path("suite.yaml").write_text(yaml.safe_dump({"version": 3, "boards": BOARDS}))
    monkeypatch.setattr("windframe_compare.manuscript.writing._figures", lambda *_: ())
    monkeypatch.setattr("windframe_compare.report.writing.write_report", lambda *_: None)
    return lambda *arguments, suite="suite.yaml": cli("benchmark", f"suite={suite}", *arguments)


@pytest.fixture
def picky(site):
    install(site, "picky", PICKY)
    (site / "conf/method").mkdir(parents=True)
    text = "# @package _global_\ndefaults:\n  - override /forecaster: picky\n"
    (site / "conf/method/picky.yaml").write_text(text)


@pytest.mark.slow
def test_stored_results_rank_as_the_runs_did_wherever_the_data_match(benchmark, cli, monkeypatch):
    assert benchmark("+method=power_curve,climatology", "out=all").code == 0
    ran, overall = (pd.read_csv(f"all/{name}.csv") for name in ("leaderboard", "overall"))
    errors = ran.pivot(index="task", columns="method", values="rmse")
    skill = 1 - errors.div(errors["persistence"], axis="index").apply(gmean)
    assert overall.set_index("method")["skill"].to_dict() == pytest.approx(skill.to_dict())
    assert cli("compare", "all", "out=again").code == 0
    again = pd.read_csv("again/overall.csv")
    pd.testing.assert_frame_equal(again.iloc[:, :7], overall.iloc[:, :7], atol=0.03)

    renewed = benchmark("+method=power_curve,climatology", "renew=true", "out=all")
    assert (renewed.code, renewed.out.count("Stored ")) == (0, 2)
    with monkeypatch.context() as patched:
        patched.setattr("windframe_compare.report.writing.write_report", write_report)
        result = benchmark("+method=climatology", "out=all")

    assert "data, power_curve (stored) ranks first of 3" in Path("all/report.html").read_text(
        "utf-8"
    )
    assert "Jobs: 4 up to date." in result.out
    assert "power_curve (stored)" in result.out
    assert "simulated; partly short)" in result.out
    board = pd.read_csv("all/leaderboard.csv")
    assert board["stored"].tolist() == (board["method"] == "power_curve").tolist()
    same = ran.columns.drop(["stored", "p_value"])
    pd.testing.assert_frame_equal(board[same], ran[same], rtol=1e-5)
    assert board["p_value"].tolist() == pytest.approx(
        ran["p_value"].tolist(), abs=0.01, nan_ok=True
    )
    pd.testing.assert_frame_equal(
        pd.read_csv("all/overall.csv").drop(columns="stored"),
        overall.drop(columns="stored"),
        atol=1e-5,
    )
    assert r"power\_curve$^{\mathrm{s}}$" in Path("all/tables/overall.tex").read_text()
    assert "stored" not in benchmark("stored=false", "out=all", "+method=persistence").out

    other = benchmark("+method=persistence", "farm.seed=1", "out=all")

    assert "The stored results of climatology, power_curve do not match" in other.err
    assert set(pd.read_csv("all/leaderboard.csv").query("stored")["task"]) == {"three_hours"}
    assert "power_curve" not in set(pd.read_csv("all/overall.csv")["method"])


def test_a_board_is_recognised_on_a_processor_that_rounds_otherwise(monkeypatch):
    run = windframe.backtest(*SMALL, method="persistence")
    here, fleet = board_fingerprint(run), load_fleet(run.config)

    def with_power(power):
        monkeypatch.setattr(
            "windframe.engine.job.load_fleet", lambda _: replace(fleet, power=power)
        )
        return board_fingerprint(run)

    assert with_power(np.nextafter(fleet.power, 0)) == here
    assert with_power(fleet.power * 1.0001) != here


@pytest.mark.slow
def test_persistence_stands_once_and_is_the_reference_for_a_markets_cost(benchmark):
    Path("suite.yaml").write_text(yaml.safe_dump({"version": 3, "boards": BOARDS[:1]}))
    market = "market=penalties", "market.short=30", "market.long=10"

    assert benchmark("+method=climatology", "as_published=true", "out=form").code == 0
    assert benchmark("+method=climatology", *market, "by=cost", "out=money").code == 0

    methods = set(pd.read_csv("form/overall.csv")["method"])
    assert methods == {"climatology as_published=true", "persistence"}
    cost = pd.read_csv("money/leaderboard.csv").groupby("method")["cost"].min()
    skill = pd.read_csv("money/overall.csv").set_index("method")["skill"]
    expected = 1 - cost["climatology"] / cost["persistence"]
    assert skill["climatology market=penalties"] == pytest.approx(expected)


@pytest.mark.slow
def test_a_method_that_cannot_run_a_task_is_shown_and_counts_as_the_worst(benchmark, picky):
    result = benchmark("+method=picky", "out=bench", suite="mine")

    assert (result.code, "picky (cannot run)" in result.out) == (0, True)
    assert "Jobs: 3 run, 1 cannot run." in result.out
    board = pd.read_csv("bench/leaderboard.csv").set_index(["task", "method"])
    assert board.loc[("day_ahead", "picky"), "cause"] == "Too far ahead."
    near = board.loc["three_hours", "rmse"]
    line = pd.read_csv("bench/overall.csv").set_index("method").loc["picky"]
    assert line["skill"] == pytest.approx(1 - gmean([1, near["picky"] / near["persistence"]]))
    assert (line["boards"], line["mean_rank"], line["win_rate"]) == (1, 2, 0)

    stored = benchmark("+method=picky", "renew=true", "out=bench", suite="mine")

    assert "picky (stored) (cannot run)" in stored.out
    kept = pd.read_csv("bench/overall.csv").set_index("method").loc["picky"]
    assert kept["skill"] == pytest.approx(line["skill"])


@pytest.mark.slow
def test_a_fault_or_a_missing_farm_loses_nothing_else(benchmark, picky):
    lost = {"farm.power": "absent.csv"}
    Path("suite.yaml").write_text(yaml.safe_dump({"version": 3, "boards": [*BOARDS, lost]}))

    result = benchmark("+method=picky", "forecaster.breaks=true", "out=bench")

    assert result.code == 1
    assert "picky forecaster.breaks=true (failed)" in result.out
    assert "without 1 of its boards" in Path("bench/tables/overall.tex").read_text()
    assert "picky is not stored" in benchmark("+method=picky", "renew=true", "out=bench").err
    assert not Path("suite").exists()


@pytest.mark.slow
def test_a_score_leaves_out_the_boards_that_lack_it_and_tuning_is_shown(benchmark):
    tuned = "ridge:optimizer=random", "optimizer.evaluations=2", "ridge:forecaster.lead_groups=1"

    result = benchmark("+method=ridge,climatology", *tuned, "by=pinball", "out=bench")

    assert result.code == 0
    board = pd.read_csv("bench/leaderboard.csv").set_index("method")
    assert set(board["task"]) == {"day_ahead"}
    assert board["tuning"][["ridge", "climatology"]].tolist() == ["random: 2 evaluations", "none"]
    assert "random: 2 evaluations" in result.out


@pytest.mark.many_cases
@pytest.mark.parametrize(
    ("arguments", "mend"),
    [
        (["farm=wf2"], "A suite picks each farm"),
        (["track=al"], "Did you mean 'all'"),
        (["method=climatology", "versus=climatolgy"], "Did you mean 'climatology'"),
        (["by=rsme"], "Did you mean 'rmse'"),
        (["method=rigde"], "Did you mean 'ridge'"),
        (["renew=true"], "lists no methods"),
        (["renew=true", "method=ridge", "budget=quick"], "Drop budget"),
        (["method=ridge", "regressor.alfa=1"], "Did you mean 'regressor.alpha'"),
    ],
)
def test_mistakes_are_explained(benchmark, arguments, mend):
    result = benchmark(*arguments)

    assert (result.code, mend in result.err) == (2, True)


@pytest.mark.parametrize(
    ("text", "mend"),
    [
        ("boards: [{farm: demo}]", "needs `version: 1`"),
        ("- demo", "needs `version: 1`"),
        ("{version: 1, bords: []}", "Did you mean 'boards'"),
        ("{version: 1, boards: [demo]}", "write the board demo like"),
        ("{version: 1, boards: [{method: gbm}]}", "only farm and task keys"),
        ("{version: 1", "Cannot read"),
        ("{version: 1, boards: [{farm: demo}, {farm: demo}]}", "give it `track: [one, other]`"),
        ("{version: 1, by: mae, boards: [{farm: demo}]}", "like {all: mae}"),
        ("{version: 1, by: {day: mae}, boards: [{farm: demo, track: days}]}", "mean 'days'"),
        ("{version: 1, stored: [{gbm: 3}], boards: [{farm: demo}]}", "as a list of methods"),
    ],
)
def test_a_mistyped_suite_is_explained(benchmark, text, mend):
    Path("suite.yaml").write_text(text)

    result = benchmark()

    assert (result.code, mend in result.err) == (2, True)


@pytest.mark.parametrize("name", windframe.list_options("suite"))
def test_shipped_suites_name_what_exists(name):
    suite = Suite.read(name)

    for board in suite.boards:
        assert board.overrides["farm"].partition("=")[2] in windframe.list_options("farm")
        assert board.overrides["task"].partition("=")[2] in windframe.list_options("task")
    stored = {rival.label: rival for rival in read_stored(suite)}
    assert set(stored) == {rival.label for rival in suite.stored}
    for rival in stored.values():
        boards = [record["board"] for record in rival.boards.values()]
        tracks = [track for track in suite.tracks if not rival.skips(track, suite)]
        assert sorted(boards) == sorted(board.spelling for board in suite.boards_of(tracks))


@pytest.mark.real_data
def test_the_stored_results_match_the_public_data(cli):
    result = cli("benchmark", "+method=persistence", "out=bench")

    assert (result.code, "do not match" in result.err) == (0, False)
    assert pd.read_csv("bench/overall.csv").set_index("method").loc["ridge", "stored"].all()
