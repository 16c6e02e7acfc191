"""A paper's claims, with verdicts that are computed from results."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from windframe import LOSSES, Array, Run, UsageError, unknown_name
from windframe.scores import MAPE_FLOOR
from windframe_compare.significance import diebold_mariano, shared_rows

Forecasts: TypeAlias = Run | pd.DataFrame | Iterable[Run | pd.DataFrame]
Verdict: TypeAlias = Literal["holds", "fails", "cannot be told apart", "not tested as published"]
Form: TypeAlias = Literal["published", "ours"]
Loss: TypeAlias = Literal["rmse", "mae", "sde", "mape"]

LEVEL = 0.05
"""A difference counts when its two-sided p-value is below this."""


@dataclass(frozen=True)
class Claim:
    """A statement, its verdict, and the figures behind the verdict."""

    text: str
    verdict: Verdict
    evidence: str
    form: Form = "ours"
    """The form of the method that it was judged on."""
    ours: "Claim | None" = None
    """The same claim judged on our form, where this is the published one."""
    reason: str = ""
    """Why it was not tested as published."""

    def published(self, ours: "Claim | None" = None) -> "Claim":
        """Mark it as judged on the published form, with our form's result beside it."""
        return replace(self, form="published", ours=ours)

    def not_tested(self, reason: str) -> "Claim":
        """Withhold the verdict, since the paper's conditions were not met. The figures stay.

        >>> Claim.that("A beats B", False, "2 against 1").not_tested("We ran 4 epochs.").evidence
        'We ran 4 epochs. As we ran it: fails (2 against 1).'
        """
        evidence = f"{reason} As we ran it: {self.verdict} ({self.evidence.rstrip('.')})."
        return replace(self, verdict="not tested as published", evidence=evidence, reason=reason)

    @staticmethod
    def paired(published: Iterable["Claim"], ours: Iterable["Claim"]) -> Iterator["Claim"]:
        """Put beside each claim about the published form the same claim about ours."""
        return (claim.published(own) for claim, own in zip(published, ours, strict=True))

    @classmethod
    def lower_error(
        cls,
        text: str,
        runs: Forecasts,
        others: Forecasts,
        by: Loss = "rmse",
        beyond_seeds: bool = False,
    ) -> "Claim":
        """Judge that `runs` err less than `others` on the same rows, by Diebold and Mariano's test.

        Errors are shares of capacity, pooled over farms and averaged over seeds. With
        `beyond_seeds`, the gap must also exceed each side's standard deviation over its seeds.
        """
        if by not in get_args(Loss):
            raise unknown_name("score", by, get_args(Loss))
        ours = _by_seed(runs, by)
        theirs = _by_seed(others, by)
        shared = len(shared_rows([*ours, *theirs])[0]) if ours and theirs else 0
        if not shared or any(len(table) != shared for table in (*ours, *theirs)):
            raise UsageError(
                f"The claim '{text}' compares different rows. "
                "Give both sides, and every seed, the same farms, origins and leads."
            )
        loss = "mae" if by == "mape" else by
        first, second = (
            np.array([LOSSES[loss](table["forecast"], table["actual"]) for table in side])
            for side in (ours, theirs)
        )
        test = diebold_mariano(ours, theirs, loss)
        errors = f"{first.mean():.4g} against {second.mean():.4g}"
        evidence = f"{by.upper()} {errors} on {shared:,} rows"
        claim = cls._tested(text, test.mean < 0, test.p_value, evidence)
        return claim._beyond_seeds(first, second) if beyond_seeds else claim

    @classmethod
    def lower(
        cls, text: str, values: ArrayLike, others: ArrayLike, units: str = "farms"
    ) -> "Claim":
        """Judge that `values` are below `others`, by a paired t-test. Give one pair to a unit.

        >>> Claim.lower("A beats B", [1.0, 2.1, 2.9], [2.0, 3.0, 4.0]).verdict
        'holds'
        """
        from scipy import stats

        ours = np.asarray(values, float)
        theirs = np.asarray(others, float)
        if ours.ndim != 1 or ours.shape != theirs.shape or not np.isfinite(ours + theirs).all():
            raise UsageError(f"The claim '{text}' needs two equally long lists of finite numbers.")
        gaps = ours - theirs
        p_value = np.nan
        if len(gaps) > 1 and gaps.any():
            with np.errstate(divide="ignore"):
                statistic = gaps.mean() / gaps.std(ddof=1) * np.sqrt(len(gaps))
            p_value = 2 * stats.t.sf(abs(statistic), len(gaps) - 1)
        evidence = (
            f"mean {ours.mean():.4g} against {theirs.mean():.4g}, "
            f"lower in {(gaps < 0).sum()} of {len(gaps)} {units}"
        )
        return cls._tested(text, gaps.mean() < 0, p_value, evidence)

    @classmethod
    def that(cls, text: str, holds: object, evidence: str) -> "Claim":
        """Judge a statement that needs no test, such as that a figure is within a bound."""
        return cls(text, "holds" if holds else "fails", evidence)

    @classmethod
    def all_of(cls, text: str, parts: Sequence["Claim"]) -> "Claim":
        """Judge that every part holds. It fails if any part does."""
        if not parts:
            raise UsageError(f"The claim '{text}' has no parts.")
        order: list[Verdict] = ["fails", "not tested as published", "cannot be told apart", "holds"]
        verdict = min((part.verdict for part in parts), key=order.index)
        evidence = " ".join(f"{part.text}: {part.verdict} ({part.evidence})." for part in parts)
        reason = " ".join(dict.fromkeys(part.reason for part in parts if part.verdict == verdict))
        form: Form = "published" if all(part.form == "published" for part in parts) else "ours"
        return cls(text, verdict, evidence, form, reason=reason)

    def _beyond_seeds(self, first: Array, second: Array) -> "Claim":
        spreads = [side.std(ddof=1) for side in (first, second) if len(side) > 1]
        beyond = spreads and abs(first.mean() - second.mean()) > max(spreads)
        said = f"seeds spread by {max(spreads):.2g}" if spreads else "one seed shows no spread"
        verdict = self.verdict if beyond else "cannot be told apart"
        return replace(self, verdict=verdict, evidence=f"{self.evidence}; {said}")

    @classmethod
    def _tested(cls, text: str, lower: object, p_value: float, evidence: str) -> "Claim":
        if np.isnan(p_value):
            return cls(text, "cannot be told apart", f"{evidence}, which allows no test")
        evidence += ", p < 0.001" if p_value < 0.001 else f", p = {p_value:.2g}"
        if p_value >= LEVEL:
            return cls(text, "cannot be told apart", evidence)
        return cls.that(text, lower, evidence)


def _by_seed(forecasts: Forecasts, loss: Loss) -> list[pd.DataFrame]:
    """Give one table for each repeat of the scored rows, in the unit that the loss divides by."""
    each = [forecasts] if isinstance(forecasts, Run | pd.DataFrame) else list(forecasts)
    if not all(isinstance(given, Run | pd.DataFrame) for given in each):
        raise UsageError("Give runs, or some of their rows. windframe.load_run reads a folder.")
    tables = [given.farm_rows if isinstance(given, Run) else given for given in each]
    rows = pd.concat(tables, ignore_index=True).dropna(subset="actual")
    unit = rows["capacity"]
    if loss == "mape":
        unit = np.maximum(rows["actual"].abs(), MAPE_FLOOR * unit)
    rows = rows.assign(forecast=rows["forecast"] / unit, actual=rows["actual"] / unit)
    return [table for _, table in rows.groupby(rows.groupby(["farm", "origin", "time"]).cumcount())]
