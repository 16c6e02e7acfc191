import json
import re
from pathlib import Path

import pandas as pd
import pytest

import windframe
from windframe.experiments import Claim

MANUAL = Path(__file__).parents[3] / "docs/reproducing.md"


@pytest.fixture
def documented(own_registry):
    """Register the manual's experiment."""
    names = {}
    exec(re.search(r"```python\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)[1], names)
    windframe.register("experiment", "mine", names["experiment"])
    return names["experiment"]


def findings(folder):
    return json.loads(Path(folder, "findings.json").read_text("utf-8"))


@pytest.mark.slow
def test_the_manuals_experiment_is_shown_and_written(cli, documented):
    result = cli("reproduce", "mine", "budget=quick")
    assert result.code == 0, result.err
    assert re.search(r"Ridge beats persistence\s+holds", result.out)
    assert "simulated" in result.out
    folder = Path("outputs/reproduce-mine-quick")
    found = findings(folder)
    assert [claim["verdict"] for claim in found["claims"]] == ["holds"]
    run = windframe.load_run(folder / found["runs"][0])
    assert found["diagnostics"][0]["table"][0]["ours"] == pytest.approx(run.metrics["nrmse"])
    assert "| Ridge beats persistence | holds | RMSE" in (folder / "findings.md").read_text("utf-8")
    assert "Ridge beats persistence" in (folder / "report.html").read_text("utf-8")


@pytest.mark.slow
def test_a_failure_keeps_what_was_finished_and_the_command_resumes(cli, documented):
    faults = [RuntimeError("out of memory")]

    def fails_once(lab):
        yield from documented(lab)
        if faults:
            raise faults.pop()

    windframe.register("experiment", "flaky", fails_once)
    result = cli("reproduce", "flaky", "budget=quick", "out=here")
    assert result.code == 1
    assert "Incomplete" in result.out
    found = findings("here")
    assert found["failure"] == "RuntimeError: out of memory"
    assert len(found["claims"]) == 1
    marker = Path("here", found["runs"][0], "run.json")
    written = marker.stat().st_mtime_ns
    assert cli("reproduce", "flaky", "budget=quick", "out=here").code == 0
    assert findings("here")["failure"] is None
    assert marker.stat().st_mtime_ns == written


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "Name one method"),
        (["mien"], "Did you mean 'mine'"),
        (["mine", "other"], "Name one method"),
        (["mine", "budget=fast"], "Unknown budget"),
        (["mine", "farm=wf1"], "Unknown key of reproduce"),
        (["mine", "seed=one"], "whole number"),
        (["mine", "seeds=0"], "1 or more"),
    ],
)
def test_mistakes_are_explained(cli, documented, arguments, message):
    result = cli("reproduce", *arguments)
    assert (result.code, message in result.err) == (2, True)
    assert not Path("outputs").exists()


def test_another_report_is_not_replaced(cli, documented):
    Path("report.html").write_text("mine")
    assert "other results" in cli("reproduce", "mine", "out=.").err
    assert Path("report.html").read_text() == "mine"


def test_findings_open_with_the_summary_and_give_each_claims_form(cli, own_registry):
    def experiment(lab):
        yield windframe.Diagnostic("Errors", pd.DataFrame({"rmse": [0.1]}))
        short, ours = Claim.that("A wins", False, "2 to 1"), Claim.that("A wins", True, "0 to 1")
        yield short.not_tested("It had 4 epochs.").published(ours)
        yield ours
        lab.conclude("Only our form wins.")

    windframe.register("experiment", "forms", experiment)
    result = cli("reproduce", "forms", "out=here")
    assert result.out.startswith("Only our form wins.")
    assert "holds 1, fails 0, cannot be told apart 0, not tested as published 1" in result.out
    found = findings("here")
    paper, own = found["claims"]
    assert found["summary"] == ["Only our form wins."]
    assert (paper["form"], paper["verdict"]) == ("published", "not tested as published")
    assert (paper["reason"], paper["ours"], own["form"]) == ("It had 4 epochs.", own, "ours")
    assert "| holds: 0 to 1 |" in Path("here/findings.md").read_text("utf-8")
