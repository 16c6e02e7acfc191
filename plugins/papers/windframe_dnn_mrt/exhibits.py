"""The counterparts of the paper's tables and figures."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd
from scipy.stats import ttest_rel

from windframe import Array, Diagnostic, Run, diebold_mariano
from windframe_dnn_mrt import published

Runs: TypeAlias = dict[str, dict[str, list[Run]]]
"""By method and farm, with one run for each seed."""

DNN_MRT = "DNN-MRT"
OUR_FORM = "DNN-MRT, our form"
FARMS = "wf1", "wf2", "wf3", "wf4", "wf5"
LOSSES: tuple[Literal["mae", "sde", "rmse"], ...] = "mae", "sde", "rmse"
_LEGEND = "Mean ± standard deviation over seeds, with the paper's figure in brackets."


def scores(runs: list[Run], name: str, in_sample: bool = False) -> Array:
    """Give a score for each seed."""
    parts = (run.metrics["in_sample"] if in_sample else run.metrics for run in runs)
    return np.array([part[name] for part in parts], float)


def member_errors(runs: list[Run], loss: str) -> pd.DataFrame:
    """Give the test errors of each base and of the `ensemble`, with a row for each seed."""
    tables = (
        diagnostic.table
        for run in runs
        for diagnostic in run.diagnostics
        if "member" in diagnostic.table
    )
    return pd.DataFrame([table.set_index("member")[loss] for table in tables])


def error_tables(runs: Runs) -> Iterator[Diagnostic]:
    """Tables 13 and 16."""
    for loss in LOSSES:
        yield _error_table(runs, loss, in_sample=False)
    for loss in LOSSES:
        yield _error_table(runs, loss, in_sample=True)


def base_table(runs: Mapping[str, list[Run]]) -> Diagnostic:
    """Table 15."""
    lines = []
    for place, farm in enumerate(FARMS):
        for loss, of_bases in published.BASES[place].items():
            of_meta = published.TEST[DNN_MRT][loss][place]
            lines.append({"farm": farm} | _bases_and_meta(runs[farm], loss, (*of_bases, of_meta)))
    title = "The meta-regressor and its nine bases (Table 15)"
    return Diagnostic(title, pd.DataFrame(lines), note=_LEGEND)


def split_table(splits: Mapping[tuple[int, int, int], list[Run]]) -> Diagnostic:
    """Tables 17 and 18."""
    lines = [
        {"bases/meta/test (%)": "/".join(map(str, split))} | _bases_and_meta(runs, loss, paper)
        for split, runs in splits.items()
        for loss, paper in published.SPLITS[split].items()
    ]
    return Diagnostic("Other splits of wf2 (Tables 17 and 18)", pd.DataFrame(lines), note=_LEGEND)


def table_19(runs: Runs) -> Diagnostic:
    """Pearson's coefficient, and the tests against Amjady's model."""
    lines = []
    for place, farm in enumerate(FARMS):
        ours = [run.rows for run in runs[DNN_MRT][farm]]
        theirs = [run.rows for run in runs["Amjady"][farm]]
        t_test = ttest_rel(_mean_squared_errors(ours), _mean_squared_errors(theirs))
        lines.append(
            {
                "farm": farm,
                "Pearson": spread(scores(runs[DNN_MRT][farm], "pearson"), published.PEARSON[place]),
                "persistence": runs[DNN_MRT][farm][0].metrics["persistence"]["pearson"],
                "p, paired t": float(t_test.pvalue),
                "p, Diebold–Mariano": diebold_mariano(ours, theirs).p_value,
                "p, paper": published.P_VALUE[place],
            }
        )
    note = (
        f"{_LEGEND} The tests pair each hour's squared error with that of Amjady's model. "
        "They are two-sided, and the t-test takes hours as independent."
    )
    return Diagnostic("Correlation and significance (Table 19)", pd.DataFrame(lines), note=note)


def _mean_squared_errors(rows_by_seed: list[pd.DataFrame]) -> Array:
    """Give each scored hour's squared error, averaged over the seeds."""
    errors = [(rows["forecast"] - rows["actual"]).dropna() for rows in rows_by_seed]
    return np.mean(np.square(errors), axis=0)


def seed_table(runs: Runs) -> Diagnostic:
    """The independent runs behind Table 19, of which budget=paper has the paper's ten."""
    lines = [
        {"seed": run.info["seed"], "method": name}
        | {farm: runs[name][farm][place].metrics["rmse"] for farm in FARMS}
        for name in (DNN_MRT, "Amjady")
        for place, run in enumerate(runs[name][FARMS[0]])
    ]
    return Diagnostic("RMSE of each run (Table 19)", pd.DataFrame(lines))


def figures(runs: Runs) -> Iterator[Diagnostic]:
    """Figures 4 to 11."""
    for number, loss in enumerate(("rmse", "mae", "sde"), start=4):
        bars = {}
        for name, by_farm in runs.items():
            bars[name] = [scores(by_farm[farm], loss).mean() for farm in FARMS]
        bars["persistence"] = _persistence_errors(runs, loss, in_sample=False)
        table = pd.DataFrame({"farm": FARMS, **bars})
        yield Diagnostic(f"{loss.upper()} by farm (Fig. {number})", table, "bar")
    for number, (farm, by_seed) in enumerate(runs[DNN_MRT].items(), start=7):
        mean = np.mean([run.rows["forecast"] for run in by_seed], axis=0)
        table = by_seed[0].rows[["time", "actual"]].assign(**{DNN_MRT: mean})
        note = "Shares of capacity. The forecast is the mean over seeds."
        yield Diagnostic(f"Actual and forecast power, {farm} (Fig. {number})", table, "line", note)


def _persistence_errors(runs: Runs, loss: str, in_sample: bool) -> list[float]:
    """Give persistence's error on each farm."""
    errors = []
    for farm in FARMS:
        metrics = runs[DNN_MRT][farm][0].metrics
        part = metrics["in_sample"] if in_sample else metrics
        errors.append(part["persistence"][loss])
    return errors


def _error_table(runs: Runs, loss: str, in_sample: bool) -> Diagnostic:
    paper = published.TRAINING if in_sample else published.TEST
    lines = []
    for name in (*paper, OUR_FORM):
        line = [name]
        for place, farm in enumerate(FARMS):
            printed = paper[name][loss][place] if name in paper else None
            line.append(spread(scores(runs[name][farm], loss, in_sample), printed))
        lines.append(line)
    naive = _persistence_errors(runs, loss, in_sample)
    lines.append(["persistence", *(f"{error:.4f}" for error in naive)])
    rows = "training rows, in sample (Table 16)" if in_sample else "test rows (Tables 13 and 16)"
    table = pd.DataFrame(lines, columns=["method", *FARMS])
    return Diagnostic(f"{loss.upper()} on {rows}", table, note=_LEGEND)


def _bases_and_meta(runs: list[Run], loss: str, paper: Sequence[float]) -> dict[str, object]:
    errors = member_errors(runs, loss).rename(columns={"ensemble": "DBN"})
    cells = {}
    for member, printed in zip(errors, paper, strict=True):
        cells[member] = spread(errors[member].to_numpy(), printed)
    return {"error": loss.upper(), **cells, "persistence": runs[0].metrics["persistence"][loss]}


def spread(values: Array, paper: float | None = None, digits: int = 4) -> str:
    """Write the mean ± the standard deviation, with the paper's figure in brackets."""
    text = f"{values.mean():.{digits}f}"
    if len(values) > 1:
        text += f" ± {values.std(ddof=1):.{digits}f}"
    if paper is not None:
        text += f" ({paper:.4f})"
    return text
