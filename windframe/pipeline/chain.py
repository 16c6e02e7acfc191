"""One fit of a pipeline's stages, for one farm or for a pool of them."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, clone

from windframe.contract.arrays import Array
from windframe.contract.component import Component
from windframe.contract.notes import progress
from windframe.data.windows import Windows
from windframe.pipeline.ensembles import Ensembler, Member
from windframe.pipeline.lead_groups import group_label, group_of, split_leads
from windframe.pipeline.order import check_order, in_order, is_labelled
from windframe.pipeline.rows import Rows, in_pieces
from windframe.pipeline.scaler import Scaler, like
from windframe.pipeline.stages import FeatureExtractor


class Chain(Component):
    """Features and representation, shared by one fitted ensemble for each group of leads."""

    def __init__(
        self, features: FeatureExtractor | None, representation: BaseEstimator | None
    ) -> None:
        self.features = features
        self.representation = representation

    def fit_rows(self, windows: Windows) -> Rows:
        """Fit the features and the representation, and give the training rows."""
        self.features_ = clone(self.features, safe=False)
        if self.features_ is not None:
            self.features_.fit(windows)
        rows = in_pieces(self._training_rows, windows)
        self.filler_ = None
        self.representation_ = None
        if self.representation is not None:
            self.filler_ = Scaler("none").fit(rows.table)
            self.representation_ = clone(self.representation)
            self.representation_.fit(self._filled(rows.table), rows.target)
        return self._represent(rows, probe=True)

    def fit_ensembles(
        self, rows: Rows, ensembler: Ensembler, members: Mapping[str, Member], lead_groups: int
    ) -> Self:
        """Fit a copy of the ensembler on each group of leads."""
        self.first_leads_ = split_leads(np.unique(rows.leads), lead_groups)
        self.ensemblers_: dict[str, Ensembler] = {}
        group = group_of(rows.leads, self.first_leads_)
        held_out = np.full(len(rows), np.nan, np.float32)
        for number in progress(range(len(self.first_leads_)), "Leads"):
            fitted = clone(ensembler)
            fitted.fit(members, rows.take(group == number))
            self.ensemblers_[group_label(number, self.first_leads_)] = fitted
            if (forecast := fitted.held_out()) is not None:
                held_out[group == number] = forecast
        self._held_out = rows.spread(held_out)
        return self

    def held_out(self) -> Array:
        """Give the ensemblers' out-of-sample forecasts, as [farm, origin, lead]. NaN is none."""
        return self._held_out

    def apply(self, windows: Windows, ask: Callable[[Any, Rows], Array]) -> Array:
        """Ask each ensembler about its rows, and give the answers as [farm, origin, lead, …]."""
        rows = self._represent(Rows.of(windows, self._table(windows), training=False))
        group = group_of(rows.leads, self.first_leads_)
        answers = None
        for number, ensembler in enumerate(self.ensemblers_.values()):
            in_group = group == number
            if not in_group.any():
                continue
            answer = np.asarray(ask(ensembler, rows.take(in_group)))
            if answers is None:
                answers = np.empty((len(rows), *answer.shape[1:]), np.float32)
            answers[in_group] = answer
        assert answers is not None
        return rows.spread(answers)

    def _training_rows(self, windows: Windows) -> Rows:
        unseen = windows.without_targets()
        table = self._table(unseen)
        if not is_labelled(table, unseen.index):
            # Without labels, only asking for the first origin apart can show the rows' order.
            first_origin = self._table(unseen.take(slice(1)))
            row_numbers = np.arange(len(unseen.index)).reshape(unseen.shape)
            check_order(table, first_origin, row_numbers[:, 0].ravel(), self.features_)
        return Rows.of(windows, table, training=True)

    def _table(self, windows: Windows) -> pd.DataFrame:
        return windows.table({}) if self.features_ is None else self.features_.transform(windows)

    def _filled(self, table: pd.DataFrame) -> pd.DataFrame:
        assert self.filler_ is not None
        return like(table, self.filler_.transform(table), same_columns=True)

    def _represent(self, rows: Rows, probe: bool = False) -> Rows:
        if self.representation_ is None:
            return rows
        table = self._filled(rows.table)
        codes = self.representation_.transform(table)
        if probe and not is_labelled(codes, table.index):
            few = np.linspace(0, len(table) - 1, 12).astype(int)[:8]
            apart = self.representation_.transform(table.iloc[few])
            check_order(codes, apart, few, self.representation_)
        return replace(rows, table=like(table, in_order(codes, table.index), same_columns=False))
