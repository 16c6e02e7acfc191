"""The usual forecaster: features → representation → regressor, tuned and combined."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import has_fit_parameter

from windframe.contract.arrays import Array
from windframe.contract.component import Diagnostic, Needs, has_quantiles
from windframe.contract.errors import UsageError
from windframe.contract.losses import LOSSES
from windframe.contract.notes import notify, progress
from windframe.data.windows import Windows
from windframe.pipeline.chain import Chain
from windframe.pipeline.ensembles import Ensembler, Mean, Member
from windframe.pipeline.members import ForecasterMember, RegressorMember
from windframe.pipeline.rows import Rows
from windframe.pipeline.search import Optimizer
from windframe.pipeline.stages import FeatureExtractor, Forecaster, for_training
from windframe.pipeline.tuning import check_loss
from windframe.plugin.registry import registry

_POOLED = ""


class Pipeline(Forecaster):
    """The forecaster that is made of five stages. It needs `features` and a `regressor`.

    Args:
        features: Turns windows into a table.
        representation: Turns that table into another.
        regressor: Maps each row to power. A mapping gives several variants of it by name.
        ensembler: Fits and combines the regressors and `members`. The default is their mean.
        optimizer: Tunes each regressor on held-out training rows.
        members: Further members, by name. Each is a forecaster with features of its own.
        per_farm: Fit each farm apart, rather than all in one pool.
        lead_groups: Fit up to this many groups of leads apart.
        transfer: Learn from other farms. A pool takes in the context farms, and a regressor
            whose `fit` takes a `source` gets the source farm's rows.
        source: The source farm. The default is the fleet's first that is not short of rows.
        refit_features: Fit the features and representation again for each fit of the regressor.
            Features that learn from the targets would otherwise flatter its held-out errors.
    """

    thread_safe = True

    def __init__(
        self,
        features: FeatureExtractor | None = None,
        representation: BaseEstimator | None = None,
        regressor: BaseEstimator | Mapping[str, BaseEstimator] | None = None,
        ensembler: Ensembler | None = None,
        optimizer: Optimizer | None = None,
        members: Mapping[str, Forecaster] | None = None,
        per_farm: bool = False,
        lead_groups: int = 1,
        transfer: bool = False,
        source: str | None = None,
        refit_features: bool = False,
    ) -> None:
        self.features = features
        self.representation = representation
        self.regressor = regressor
        self.ensembler = ensembler
        self.optimizer = optimizer
        self.members = members
        self.per_farm = per_farm
        self.lead_groups = lead_groups
        self.transfer = transfer
        self.source = source
        self.refit_features = refit_features

    def needs(self, step: pd.Timedelta) -> Needs:
        self._refuse_misfits()
        assert self.features is not None
        needs = self.features.needs(step)
        for member in (self.members or {}).values():
            needs |= member.needs(step)
        return needs

    def for_training(self, windows: Windows) -> Windows:
        return for_training(self.features, windows)

    def fit(self, windows: Windows) -> Self:
        self._refuse_misfits()
        assert self.features is not None
        members = {name: self._member(regressor) for name, regressor in self._regressors().items()}
        for name, forecaster in (self.members or {}).items():
            members[name] = ForecasterMember(forecaster)
        source = self._source_table(windows)
        pools = {_POOLED: windows.select(windows.fleet) if self.transfer else windows}
        if self.per_farm:
            pools = {farm: windows.select([farm]) for farm in windows.farms}
        # Members that refit their features have their own, so that only the ensembler could ask.
        is_read = not self.refit_features or getattr(self.ensembler or Mean(), "reads_table", True)
        shared = (self.features, self.representation) if is_read else (None, None)
        self.chains_: dict[str, Chain] = {}
        self._held_out = np.full(windows.shape, np.nan, np.float32)
        for name in progress(pools, "Farms"):
            pool = pools[name]
            if np.isnan(pool.targets).all():
                continue
            chain = self.chains_[name] = Chain(*shared)
            rows = replace(chain.fit_rows(pool), source=source)
            chain.fit_ensembles(rows, self.ensembler or Mean(), members, self.lead_groups)
            for farm, forecast in zip(pool.farms, chain.held_out(), strict=True):
                if farm in windows.farms:
                    self._held_out[windows.farms.index(farm)] = forecast
        return self

    def held_out(self) -> Array | None:
        return None if np.isnan(self._held_out).all() else self._held_out

    def predict(self, windows: Windows) -> Array:
        return self._apply(windows, lambda ensembler, rows: ensembler.predict(rows))

    @property
    def gives_quantiles(self) -> bool:
        return all(map(has_quantiles, self._ensemblers()))

    def predict_quantiles(self, windows: Windows, levels: Sequence[float]) -> Array:
        """Give the ensemblers' own quantiles."""
        return self._apply(
            windows, lambda ensembler, rows: ensembler.predict_quantiles(rows, levels), len(levels)
        )

    def review(self, windows: Windows, forecast: Array, actual: Array) -> list[Diagnostic]:
        names = [*self._regressors(), *(self.members or {})]
        if len(names) < 2:
            return []

        def ask(ensembler: Ensembler, rows: Rows) -> Array:
            by_member = ensembler.predict_members(rows)
            none = np.full(len(rows), np.nan)
            return np.column_stack([by_member.get(name, none) for name in names])

        members = np.clip(self._apply(windows, ask, len(names)), 0, 1)
        forecasts = np.concatenate([members, forecast[..., None]], axis=-1)
        scored = ~np.isnan(actual) & ~np.isnan(forecasts).any(axis=-1)
        if not scored.any():
            return []
        errors = {
            loss: [
                LOSSES[loss](member_forecast, actual[scored])
                for member_forecast in forecasts[scored].T
            ]
            for loss in ("rmse", "mae", "sde")
        }
        table = pd.DataFrame({"member": [*names, "ensemble"], **errors})
        return [
            Diagnostic("Members against their ensemble", table, "bar", "As shares of capacity.")
        ]

    def _apply(self, windows: Windows, ask: Callable[[Any, Rows], Array], *tail: int) -> Array:
        if _POOLED in self.chains_:
            return self.chains_[_POOLED].apply(windows, ask)
        answers = np.full((*windows.shape, *tail), np.nan, np.float32)
        for row, farm in enumerate(windows.farms):
            if farm in self.chains_:
                chain = self.chains_[farm]
                answers[row] = chain.apply(windows.select([farm]), ask)[0]
        return answers

    def _ensemblers(self) -> Iterator[Ensembler]:
        for chain in self.chains_.values():
            yield from chain.ensemblers_.values()

    def _regressors(self) -> Mapping[str, BaseEstimator]:
        if isinstance(self.regressor, Mapping):
            return self.regressor
        entry = registry().entry_of(type(self.regressor))
        name = entry.name if entry and entry.name not in (self.members or {}) else "regressor"
        return {name: self.regressor}

    def _member(self, regressor: BaseEstimator) -> Member:
        if not self.refit_features:
            return RegressorMember(regressor, self.optimizer)
        whole_method = Pipeline(
            self.features, self.representation, regressor, optimizer=self.optimizer
        )
        return ForecasterMember(whole_method)

    def _takes_source(self) -> bool:
        takes = any(has_fit_parameter(each, "source") for each in self._regressors().values())
        return takes and not self.refit_features

    def _source_table(self, windows: Windows) -> pd.DataFrame | None:
        """Prepare the source farm's rows with their own stages, so that no target shapes them."""
        assert self.features is not None
        if not (self.transfer and self._takes_source()):
            if self.transfer and self.per_farm:
                notify("This regressor cannot start from another farm, so nothing is transferred.")
            return None
        has_target = ~np.isnan(windows.select(windows.fleet).targets)
        rows = has_target.sum(axis=(1, 2))
        # The default is the first farm with at least half as many rows as any other.
        seasoned = windows.fleet[np.argmax(rows >= rows.max() / 2)]
        source = windows.select([seasoned if self.source is None else self.source])
        if np.isnan(source.targets).all():
            raise UsageError(
                f"The source farm {source.farms[0]} has no training rows. "
                "Name another with forecaster.source, or set forecaster.transfer=false."
            )
        return Chain(self.features, self.representation).fit_rows(source).table

    def _refuse_misfits(self) -> None:
        for stage in ("features", "regressor"):
            if getattr(self, stage) is None:
                raise UsageError(
                    f"A pipeline needs {stage}=NAME. `windframe list` has the options."
                )
        if self.lead_groups < 1:
            raise UsageError("forecaster.lead_groups must be 1 or more.")
        if self.source is not None and not (self.transfer and self._takes_source()):
            raise UsageError(
                "forecaster.source would be ignored: it needs forecaster.transfer=true, "
                "and a regressor that can start from another farm."
            )
        if self.optimizer is not None:
            check_loss(self.optimizer.loss)
        for regressor in self._regressors().values():
            if self.optimizer is not None and not hasattr(regressor, "search_space"):
                raise UsageError(
                    f"The regressor {type(regressor).__name__} declares no search space, so there "
                    "is nothing to tune. Set optimizer=none, or pick another regressor."
                )
            if self.optimizer is None and getattr(regressor, "needs_optimizer", False):
                raise UsageError(
                    f"With these settings, the regressor {type(regressor).__name__} needs an "
                    "optimizer. Pick one, such as optimizer=random, or drop those settings."
                )
