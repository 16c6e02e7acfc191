"""Run the researcher's notebook, and look at what is stored in it."""

import json
from pathlib import Path

import pytest

NOTEBOOK = Path(__file__).parents[1] / "docs" / "researcher.ipynb"
FINDINGS = """
import json

print(json.dumps({
    "skill": dict(zip(board["method"], board["skill"])),
    "periods_of_trials": sorted({run.task.period for run in trials.values()}),
    "trials_end_before_test": all(
        run.rows["time"].max() < ours.rows["time"].min() for run in trials.values()
    ),
    "leaks": ours.info["leaks"],
    "gap": difference.mean,
    "p_value": difference.p_value,
}))
"""


def plots(notebook):
    outputs = [output for cell in notebook["cells"] for output in cell.get("outputs", [])]
    return [output for output in outputs if "image/png" in output.get("data", {})]


def test_the_notebook_is_stored_with_its_plots_and_stays_small():
    assert len(plots(json.loads(NOTEBOOK.read_text(encoding="utf-8")))) == 4
    assert NOTEBOOK.stat().st_size < 400_000


@pytest.mark.slow
def test_the_notebook_ranks_a_method_that_it_tuned_on_validation_rows(tmp_path, monkeypatch):
    import nbclient
    import nbformat

    monkeypatch.delenv("MPLBACKEND", raising=False)  # the kernel picks its own, to show plots
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell(FINDINGS))

    nbclient.execute(notebook, cwd=str(tmp_path), timeout=600)

    findings = json.loads(notebook.cells[-1].outputs[0].text)
    skill = findings["skill"]
    assert skill["averaged_wind"] > skill["power_curve"] > skill["persistence"]
    assert findings["periods_of_trials"] == ["validation"]
    assert findings["trials_end_before_test"]
    assert not findings["leaks"]
    assert findings["gap"] < 0
    assert findings["p_value"] < 0.05
    assert len(plots(notebook)) == 4
