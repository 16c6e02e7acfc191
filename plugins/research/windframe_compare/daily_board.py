"""A board without its rows. That is all that rankings and tables need, and it can be stored."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from windframe import Array, Run
from windframe.reports import quantile_columns
from windframe.scores import row_losses
from windframe_compare.days import Days
from windframe_compare.leaderboard import Board, BoardEntry
from windframe_compare.names import by_label, shown_names
from windframe_compare.significance import Criterion

Curves = dict[str, dict[str, float]]
"""`by_lead`: nRMSE by hours ahead. `reliability`: the share of outcomes below each level."""


@dataclass(frozen=True, eq=False)
class DailyBoard:
    """A board's table, and the daily mean losses behind it."""

    farm: str
    task: str
    by: Criterion
    table: pd.DataFrame
    days: Days
    losses: dict[str, Array]
    """By label, for those to which the score applies."""
    curves: dict[str, Curves]
    reference: str
    """The label of persistence."""
    data_fingerprint: str
    remarks: list[str]
    uses: set[str]
    """The methods, components and sources behind it, each as `kind=name`."""
    leaking: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The lines of the variants that leak, which take no part in it."""
    featured: Sequence[str] = ()
    """The labels of the runs, with those of a user's own plugins first."""

    @classmethod
    def of(cls, board: Board) -> "DailyBoard":
        """Reduce a board. Persistence, where it has no quantiles, is its own at every level."""
        days = Days(board.entries[0].rows[0])
        losses = {}
        quantiles = quantile_columns(board.entries[0].rows[0]).values()
        for entry in board.entries:
            seeds = entry.rows
            if not entry.runs:
                seeds = [seeds[0].assign(**dict.fromkeys(quantiles, seeds[0]["forecast"]))]
            if (found := days.losses(seeds, board.by)) is not None:
                losses[entry.label] = found
        naive = [entry for entry in board.entries if entry.method == "persistence"]
        # The plain one, unless only another has the score, as with a market's cost.
        naive.sort(key=lambda e: (e.label not in losses, any(r.info["changes"] for r in e.runs)))
        return cls(
            farm=board.farm,
            task=board.task,
            by=board.by,
            table=board.table,
            days=days,
            losses=losses,
            curves={entry.label: _curves(entry, board.runs[0]) for entry in board.entries},
            reference=naive[0].label,
            data_fingerprint=board.runs[0].info["data_fingerprint"],
            remarks=list(board.remarks),
            leaking=board.leaking,
            featured=[entry.label for entry in board.featured],
            uses={used for run in board.runs for used in uses_of(run)},
        )

    @property
    def title(self) -> str:
        """Its name, with what has to be said beside its scores."""
        remarks = [*self.remarks, f"{self.days.rows.sum():,} rows"]
        return f"{self.farm}, {self.task} ({'; '.join(remarks)})"

    @property
    def has_stored(self) -> bool:
        """Whether some of its results were stored with a suite, and not run."""
        return "stored" in self.table and bool(self.table["stored"].any())

    @property
    def is_of_speed(self) -> bool:
        """Whether it forecasts the wind, and not power."""
        return bool(self.table["unit"].iloc[0] == "m/s")

    @property
    def lines(self) -> pd.DataFrame:
        """The table, by each method with its settings."""
        return by_label(self.table)

    @property
    def names(self) -> dict[str, str]:
        """How each label is shown."""
        return shown_names(self.lines)

    @property
    def leaking_names(self) -> list[str]:
        """How the variants that leak are shown."""
        return list(shown_names(by_label(self.leaking)).values()) if len(self.leaking) else []

    @property
    def errors(self) -> pd.Series:
        """The score of each that has one, the best first."""
        errors = self.lines[self.by].astype(float)
        if self.reference in self.losses and np.isnan(errors[self.reference]):
            errors[self.reference] = np.average(self.losses[self.reference], weights=self.days.rows)
        return errors.dropna().sort_values(kind="stable")


def uses_of(run: Run) -> list[str]:
    """Name what made a run, as citations are registered."""
    source = run.config["farm"].get("source")
    return [f"method={run.info['method']}", *run.info.get("components", ()), f"source={source}"]


def _curves(entry: BoardEntry, run: Run) -> Curves:
    def by_lead(rows: pd.DataFrame) -> pd.Series:
        squares = row_losses("rmse", rows) / rows["capacity"] ** 2
        return squares.groupby(rows["lead"]).mean() ** 0.5

    step_hours = run.task.interval / pd.Timedelta(hours=1)
    nrmse = pd.DataFrame(map(by_lead, entry.rows)).mean()
    reliability = pd.DataFrame([scores.get("reliability", {}) for scores in entry.scores]).mean()
    return {
        "by_lead": {f"{lead * step_hours:g}": float(value) for lead, value in nrmse.items()},
        "reliability": {level: float(share) for level, share in reliability.items()},
    }
