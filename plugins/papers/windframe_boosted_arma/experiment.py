"""The paper's experiment: its two cases, Table 1 and Fig. 2, on three farms of GEFCom2012."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from windframe import Diagnostic, Run
from windframe.experiments import Claim, Lab
from windframe_boosted_arma.forecaster import BOUND_TITLE
from windframe_boosted_arma.identification import AIC_TITLE, CORRELATION_TITLE

_FORMS = "published", "ours"
_METHODS = {
    "published": ("method=boosted_arma", "as_published=true"),
    "ours": ("method=boosted_arma",),
    "ARMA of a day": ("method=rolling_arma", "as_published=true"),
    "ARMA of a month": ("method=rolling_arma",),
} | {name: (f"method={name}",) for name in ("persistence_mean", "persistence_24h", "persistence")}
_FIRST_DAY = "2011-07-01"
_AFTER_MONTH = pd.Timestamp("2011-08-01", tz="UTC")
_PAPER_CAPACITY_MW = 701.3
_PAPER = {  # NMAE in section 4.2, then NMAE and RMSE in Table 1, as % of capacity
    "published": (8.0, 8.14, 100 * 51.89 / _PAPER_CAPACITY_MW),
    "ARMA of a day": (9.94, 9.66, 100 * 61.41 / _PAPER_CAPACITY_MW),
    "ARMA of a month": (9.94, 9.66, 100 * 61.41 / _PAPER_CAPACITY_MW),
    "persistence_mean": (9.09, 8.94, 100 * 53.61 / _PAPER_CAPACITY_MW),
}


def experiment(lab: Lab) -> Iterator[Claim | Diagnostic]:
    """Day-ahead forecasts of the sum of wf1–wf3, for July 2011 and for the year from then on.

    The paper's three farms are private. Its persistence is persistence_mean. It leaves open what
    its plain ARMA trains on. Each weak model has one day, but section 4.2 speaks of "the training
    set of June". So both readings are judged: an ARMA of a day, and of a month. Nothing is random.
    """
    end = lab.by_budget("2011-09-01", None, None)
    settings: dict[str, Any] = {
        "farm": {"name": "gefcom2012", "farms": ["wf1", "wf2", "wf3"]},
        "task": {
            "name": "day_ahead",
            "test_start": _FIRST_DAY,
            "end": end,
            "total": True,
            "quantiles": [],
        },
    }
    runs = {name: lab.run(name, *overrides, **settings) for name, overrides in _METHODS.items()}
    year = {name: run.rows[run.rows["farm"] == "total"] for name, run in runs.items()}
    month = {name: rows[rows["origin"] < _AFTER_MONTH] for name, rows in year.items()}
    scores = _scores(month, year)
    yield scores
    yield from _charts(month, year)
    yield from _identification(runs["published"])
    yield _shown(runs["published"], BOUND_TITLE)
    yield from Claim.paired(*(_comparisons(form, month, year) for form in _FORMS))
    yield from Claim.paired(*(_bounds(runs[form]) for form in _FORMS))
    mae = scores.table.set_index("method")["year MAE"]
    lab.conclude(
        f"As published, the year's MAE is {mae['published']:.1f} % of capacity. The paper's plain "
        f"ARMA has {mae['ARMA of a day']:.1f} if it trains on a day, and "
        f"{mae['ARMA of a month']:.1f} if on a month. Its persistence_mean has "
        f"{mae['persistence_mean']:.1f}."
    )
    lab.conclude(
        f"The last reading has {mae['persistence']:.1f}, and our iterated form has "
        f"{mae['ours']:.1f}."
    )


def _percent_errors(rows: pd.DataFrame) -> pd.Series:
    return 100 * (rows["forecast"] - rows["actual"]) / rows["capacity"]  # eq. 21, with its sign


def _scores(month: Mapping[str, pd.DataFrame], year: Mapping[str, pd.DataFrame]) -> Diagnostic:
    lines = []
    for name, rows in year.items():
        paper = _PAPER.get(name, (np.nan,) * 3)
        errors = _percent_errors(rows)
        lines.append(
            {
                "method": name,
                "month MAE": _percent_errors(month[name]).abs().mean(),
                "paper's month MAE": paper[0],
                "year MAE": errors.abs().mean(),
                "paper's year MAE": paper[1],
                "year RMSE": np.sqrt((errors**2).mean()),
                "paper's year RMSE": paper[2],
            }
        )
    note = "As % of capacity. The paper's RMSE is below its MAE, which no set of errors can give."
    return Diagnostic("Errors of the sum", pd.DataFrame(lines), note=note)


def _charts(
    month: Mapping[str, pd.DataFrame], year: Mapping[str, pd.DataFrame]
) -> Iterator[Diagnostic]:
    july = month["published"]
    series = {"time": july["time"].dt.strftime("%Y-%m-%d %H:%M"), "actual": july["actual"]}
    series |= {name: month[name]["forecast"] for name in (*_PAPER, "ours")}
    table = pd.DataFrame({name: column.to_numpy() for name, column in series.items()})
    yield Diagnostic("Fig. 2: the month's forecasts", table, "line", "Each farm's capacity is 1.")
    by_lead = pd.DataFrame(
        {
            name: _percent_errors(rows).abs().groupby(rows["lead"]).mean()
            for name, rows in year.items()
        }
    ).reset_index()
    note = "Over the year, as % of capacity."
    yield Diagnostic("MAE by lead", by_lead, "line", note)
    some = by_lead[by_lead["lead"].isin([1, 3, 6, 12, 18, 24])]
    yield Diagnostic("MAE at some leads", some, note=note)


def _comparisons(
    form: str, month: Mapping[str, pd.DataFrame], year: Mapping[str, pd.DataFrame]
) -> Iterator[Claim]:
    late = {name: rows[rows["lead"] > 12] for name, rows in year.items()}
    cases: list[tuple[str, Mapping[str, pd.DataFrame], Any]] = [
        ("the month's MAE", month, "mae"),
        ("the year's MAE", year, "mae"),
        ("the year's RMSE", year, "rmse"),
        ("MAE at 13–24 h", late, "mae"),
    ]
    for case, rows, loss in cases:
        for rival in ("ARMA of a day", "ARMA of a month", "persistence_mean"):
            text = f"It beats {rival} on {case}"
            yield Claim.lower_error(text, rows[form], rows[rival], loss)
    for rival in ("persistence_24h", "persistence"):
        text = f"Not in the paper: it beats {rival} on the year's MAE"
        yield Claim.lower_error(text, year[form], year[rival], "mae")


def _shown(run: Run, title: str) -> Diagnostic:
    return next(diagnostic for diagnostic in run.diagnostics if diagnostic.title == title)


def _identification(run: Run) -> Iterator[Claim | Diagnostic]:
    yield _shown(run, CORRELATION_TITLE)
    criteria = _shown(run, AIC_TITLE)
    yield criteria
    above = criteria.table.set_index("order")["AIC"]
    evidence = f"the lowest is {above.idxmin()}'s, and that of (1,1) is {above['(1,1)']:.1f} above"
    text = "ARMA(1,1) has the lowest AIC on a year of power"
    yield Claim.that(text, above.idxmin() == "(1,1)", evidence).published()


def _bounds(run: Run) -> Iterator[Claim]:
    table = _shown(run, BOUND_TITLE).table
    bound = table["bound"]
    days_without_force = (bound >= 1).sum()
    for column, name in ("eq. 18", "the ε of eq. 18"), ("observed", "the observed error"):
        error = table[column]
        above = int((error > bound).sum())
        yield Claim.that(
            f"Eq. 11 bounds {name}",
            not above,
            f"above it on {above} of {len(table)} days; median {error.median():.3f} "
            f"against {bound.median():.3g}; on {days_without_force} days the "
            "bound is 1 or more, which no error can exceed",
        )
