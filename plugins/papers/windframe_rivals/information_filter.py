"""Choose columns by mutual information, with an irrelevancy filter and a redundancy filter."""

from typing import Self

import numpy as np
import pandas as pd
from sklearn.metrics import mutual_info_score

from windframe import Array, Diagnostic, RepresentationLearner, UsageError

_BINS = 12


class InformationFilter(RepresentationLearner):
    """Takes columns in order of their information about power, and skips those that repeat one.

    Args:
        relevance: A column needs this share of the best column's information about power.
        redundancy: It is skipped if one kept column holds more than this share of its entropy.
    """

    def __init__(
        self, relevance: float = 0.02, redundancy: float = 0.6, max_columns: int = 20
    ) -> None:
        self.relevance = relevance
        self.redundancy = redundancy
        self.max_columns = max_columns

    def fit(self, table: pd.DataFrame, target: Array | None = None) -> Self:
        if target is None:
            raise UsageError("information_filter needs the target, to judge columns by.")
        if not (0 <= self.relevance <= 1 and 0 <= self.redundancy <= 1 and self.max_columns >= 1):
            raise UsageError(
                "information_filter needs relevance and redundancy from 0 to 1, "
                "and max_columns of 1 or more."
            )
        power = _binned(np.asarray(target))
        columns = [_binned(own) for own in table.to_numpy().T]
        about_power = np.array([_information(column, power) for column in columns])
        kept: list[int] = []
        for place in np.argsort(-about_power, kind="stable"):
            irrelevant = about_power[place] < self.relevance * about_power.max()
            if irrelevant or len(kept) == self.max_columns:
                break
            column = columns[place]
            limit = self.redundancy * _information(column, column)
            if all(_information(column, columns[other]) <= limit for other in kept):
                kept.append(int(place))
        self.columns_ = table.columns[kept].tolist()
        self.information_ = about_power[kept]
        return self

    def transform(self, table: pd.DataFrame) -> pd.DataFrame:
        return table[self.columns_]

    def diagnostics(self) -> list[Diagnostic]:
        table = {"column": self.columns_, "mutual information (nats)": self.information_}
        return [Diagnostic("Columns that passed both filters", pd.DataFrame(table), "bar")]


def _binned(values: Array) -> Array:
    return np.searchsorted(np.quantile(values, np.arange(1, _BINS) / _BINS), values)


def _information(first: Array, second: Array) -> float:
    counts = np.bincount(first * _BINS + second, minlength=_BINS**2).reshape(_BINS, _BINS)
    return mutual_info_score(None, None, contingency=counts)
