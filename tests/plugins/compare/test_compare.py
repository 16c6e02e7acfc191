from pathlib import Path

import pandas as pd
import pytest

import windframe
from simulated import SMALL


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    for method in ("climatology", "power_curve"):
        windframe.backtest(*SMALL, method=method, out=folder / f"method={method}")
    return folder


@pytest.mark.slow
def test_a_folder_of_runs_gives_a_leaderboard_and_a_report(cli, sweep):
    result = cli("compare", sweep, sweep / "method=climatology", "out=board", "by=mae")
    assert result.code == 0
    assert "simulated" in result.out
    board = pd.read_csv("board/leaderboard.csv")
    assert sorted(board["method"]) == ["climatology", "persistence", "power_curve"]
    assert board["mae"].is_monotonic_increasing
    assert "lowest MAE" in Path("board/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "Name the runs"),
        (["absent"], "There is no absent"),
        (["."], "no finished run"),
        (["{}", "by=rsme"], "Did you mean 'rmse'"),
        (["{}", "ot=x"], "Did you mean 'out'"),
        (["{}", "out={}/method=climatology"], "would be lost"),
    ],
)
def test_mistakes_are_explained(cli, sweep, arguments, words):
    result = cli("compare", *(argument.format(sweep) for argument in arguments))
    assert result.code == 2
    assert words in result.err
