"""A leak is caught and not ranked. Our forms do not pass as the papers'."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import windframe
from simulated import SMALL
from windframe import Forecaster, Needs, Postprocessor, UsageError
from windframe_kit.checks import run_checks

TASK = "task=hour_ahead", *SMALL


class Remembers(Forecaster):
    """Forecasts the next origin's last reading, out of all the batches that it has seen."""

    def needs(self, step):
        return Needs(history=2)

    def memory(self):
        return vars(self).setdefault("_seen", {})

    def predict(self, windows):
        last, seen = np.nan_to_num(windows.latest()[0], nan=0.3), self.memory()
        for origin, values in zip(windows.origins, last.T, strict=True):
            seen.setdefault(origin, values)
        later = [min((k for k in seen if k > o), default=o) for o in windows.origins]
        return np.broadcast_to(np.array([seen[k] for k in later]).T[..., None], windows.shape)


class RemembersInItsClass(Remembers):
    seen: dict = {}  # noqa: RUF012

    def fit(self, windows):
        self.seen.clear()
        return self

    def memory(self):
        return self.seen


class RemembersLaterRows(Postprocessor):
    def transform(self, forecasts):
        mean = vars(self).setdefault("_mean", forecasts["forecast"].mean())
        return forecasts.assign(forecast=(forecasts["forecast"] + mean) / 2)


@pytest.fixture(autouse=True)
def plugins(own_registry):
    windframe.register("forecaster", "remembers", Remembers)
    windframe.register("forecaster", "in_class", RemembersInItsClass)
    windframe.register("postprocessor", "later_rows", RemembersLaterRows)


@pytest.mark.parametrize(
    "method",
    [
        ["forecaster=remembers"],
        ["forecaster=in_class"],
        ["forecaster=remembers", "task.refit=4h", "task.test_share=0.01"],
        ["method=persistence", "postprocessor=later_rows"],
    ],
    ids=" ".join,
)
def test_a_backtest_catches_a_leak_that_caches(method):
    run = windframe.backtest(*method, *TASK)

    assert (run.info["leaks"], run.metrics["causal"]) == (True, False)


@pytest.mark.parametrize("name", ["remembers", "in_class"])
def test_so_does_check(name):
    statuses = {each.check: each.status for each in run_checks(f"forecaster={name}")}

    assert statuses["future"] == "failed"


@pytest.mark.slow
def test_a_run_that_leaks_is_listed_below_the_board_and_changes_nothing_on_it(cli):
    honest = [windframe.backtest(*TASK, method=m, out=f"runs/{m}") for m in ("ridge", "svr")]
    leaky = windframe.backtest(*TASK, forecaster="remembers", out="runs/leaky")
    table = windframe.leaderboard([leaky, *honest])

    assert leaky.metrics["rmse"] < honest[0].metrics["rmse"] / 2
    pd.testing.assert_frame_equal(table[:-1], windframe.leaderboard(honest), check_dtype=False)
    assert table["method"].iloc[-1] == "remembers"
    assert table.iloc[-1][["rank", "p_value", "in_confidence_set"]].isna().all()
    with pytest.raises(UsageError, match="leaks"):
        windframe.diebold_mariano(leaky, honest[0])

    shown = cli("compare", "runs", "out=board").out
    tex = next(Path("board/tables").glob("*.tex")).read_text()
    assert shown.index("persistence") < shown.index("Not ranked") < shown.index("remembers")
    assert "remembers" not in tex[tex.index("midrule") : tex.index("bottomrule")]
    assert "Not ranked" in tex
    assert all("remembers" not in svg.read_text() for svg in Path("board/figures").glob("*.svg"))
    assert "remembers has the" not in Path("board/report.html").read_text()
    assert "Not ranked" in Path("runs/leaky/report.html").read_text()


@pytest.mark.slow
def test_a_leak_on_one_board_keeps_a_method_out_of_the_overall_ranking(cli):
    for task in ("task.every=1h", "task.every=200h"):  # the second has a lone origin
        for method in ("forecaster=remembers", "method=climatology"):
            assert (
                cli(method, *TASK, task, "task.test_share=0.2", f"out=runs/{task}{method}").code
                == 0
            )
    assert cli("compare", "runs", "out=board").code == 0

    assert set(pd.read_csv("board/overall.csv")["method"]) == {"climatology", "persistence"}


def test_runs_that_all_leak_leave_only_persistence(cli):
    assert cli("forecaster=remembers", *TASK, "out=run").code == 0
    assert cli("compare", "run", "out=board").code == 0

    assert pd.read_csv("board/leaderboard.csv")["rank"].fillna(0).tolist() == [1, 0]


@pytest.mark.slow
def test_each_row_of_a_papers_method_says_which_form_it_is(cli):
    sweep = "-m", "+method=boosted_arma", "as_published=false,true", "task=three_hours"
    shown = cli(*sweep, "task.every=1d,2d", *SMALL, "out=runs").out
    assert cli("compare", "runs", "out=board").code == 0

    for name in ("leaderboard", "overall"):
        forms = pd.read_csv(f"board/{name}.csv").fillna("")
        assert set(forms["form"][forms["method"] != "persistence"]) == {"ours", "published"}
        assert set(forms["form"][forms["method"] == "persistence"]) == {""}
    pages = [Path("board/report.html"), *Path("board/tables").glob("*.tex")]
    for text in (shown, *(page.read_text().replace("\\_", "_") for page in pages)):
        assert "boosted_arma (ours)" in text
        assert "boosted_arma (as published)" in text
    assert "boosted_arma (ours)" in cli("+method=boosted_arma", "task=three_hours", *SMALL).out


@pytest.mark.slow
def test_stored_rows_have_their_form_and_are_not_called_quick(cli):
    board = {"farm": "demo", "task": "three_hours", "farm.end": "2023-03-01", "task.every": "1d"}
    Path("own.yaml").write_text(json.dumps({"version": 1, "boards": [board]}))
    assert cli("benchmark", "suite=own.yaml", "+method=boosted_arma", "renew=true").code == 0
    assert cli("benchmark", "suite=own.yaml", "+method=ridge", "budget=quick", "out=b").code == 0
    tex = Path("b/tables/overall.tex").read_text()

    assert "boosted\\_arma (ours)" in tex
    assert "budget=quick" not in tex
    assert "stored result, at the standard budget" in tex
