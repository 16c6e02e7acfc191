"""The postprocessor that draws scenarios."""

from collections.abc import Mapping
from functools import cache
from typing import Any, Self

import numpy as np
import pandas as pd

from windframe import Array, Postprocessor, UsageError
from windframe.scores import TOTAL
from windframe_decisions.scenarios.copula import Copula
from windframe_decisions.scenarios.margins import WORTH_A_REFIT, Margins
from windframe_decisions.scenarios.scoring import score_scenarios
from windframe_decisions.scenarios.summaries import day_energy, ramp_chances

_MOST_VALUES = 100_000_000  # of scenarios.parquet, which then takes about 6 GB while it is built
_MOST_ERRORS = 100_000  # for each farm: the latest are learned from


class Scenarios(Postprocessor):
    """Draws paths that have each row's own distribution, and the dependence of past errors."""

    order = 500
    levels = Margins.levels

    def __init__(self, scenarios: int = 100, seed: int = 0) -> None:
        self.scenarios = scenarios
        self.seed = seed

    @property
    def adapts(self) -> bool:
        return getattr(self, "waits_for_errors_", False)

    def check(self) -> None:
        if not 0 <= self.scenarios <= 10_000:
            raise UsageError(f"task.scenarios={self.scenarios} must be from 0 to 10000.")

    def fit(self, held_out: pd.DataFrame) -> Self:
        self.margins_ = Margins().fit(self.site)
        self.waits_for_errors_ = held_out.empty
        if held_out.empty:  # the forecasts were made elsewhere
            self._errors: list[pd.DataFrame] = []  # those learned from, and then each new part
            no_scores = np.zeros((0, len(self.site.farms), 1))
            self.copula_ = Copula().fit(no_scores, self.site.step)
        else:
            self._learn(self._normal_scores(held_out))
        return self

    def update(self, outcomes: pd.DataFrame) -> None:
        self._errors.append(self._normal_scores(outcomes))
        learned, *new = map(len, self._errors)
        if not new or sum(new) >= WORTH_A_REFIT * learned:
            self._errors = [self._learn(pd.concat(self._errors))]
        if self.margins_.from_errors_:
            self.margins_.update(outcomes, self.site)

    def transform(self, forecasts: pd.DataFrame) -> pd.DataFrame:
        return forecasts

    def tables(self, forecasts: pd.DataFrame) -> Mapping[str, pd.DataFrame]:
        self.check()  # predict may have set another count
        if not self.scenarios:
            return {}
        if len(forecasts) * self.scenarios > _MOST_VALUES:
            raise UsageError(
                f"{self.scenarios:,} scenarios of {len(forecasts):,} rows would not fit in memory. "
                "Set fewer task.scenarios, or a later task.test_start."
            )
        rows = forecasts.reset_index(drop=True)
        power = self._draw(rows)
        keys = rows[["farm", "origin", "time"]]
        long = keys.iloc[np.repeat(np.arange(len(rows)), self.scenarios)].reset_index(drop=True)
        numbers = np.tile(np.arange(self.scenarios, dtype=np.int32), len(rows))
        return {
            "scenarios": long.assign(scenario=numbers, power=power.ravel()),
            "day_energy": day_energy(rows, power, self.site),
            "ramp_chances": ramp_chances(rows, power, self.site),
        }

    def metrics(self, rows: pd.DataFrame, tables: Mapping[str, pd.DataFrame]) -> Mapping[str, Any]:
        if not self.scenarios:
            return {}
        table = tables["scenarios"]
        keys = ["farm", "origin", "time"]
        power = table["power"].to_numpy().reshape(-1, self.scenarios)
        rows = table[keys][:: self.scenarios].merge(rows[[*keys, "lead", "actual"]], how="left")

        def score(farms: list[str]) -> dict[str, Any]:
            own = rows["farm"].isin(farms).to_numpy()
            scores = score_scenarios(rows[own].reset_index(), power[own], self.site, self.seed)
            return {"scenarios": scores} if scores else {}

        sums = {name: score([name]) for name in self.site.groups}
        metrics = score(list(self.site.farms))
        metrics |= {TOTAL: sums.pop(TOTAL)} if TOTAL in sums else {}
        return metrics | ({"by_group": sums} if sums else {})

    def _normal_scores(self, rows: pd.DataFrame) -> pd.DataFrame:
        rows = rows[rows["farm"].isin(self.site.farms)].dropna(subset="actual")
        rows = rows.groupby("farm").tail(_MOST_ERRORS)
        scores = []
        for _, own in rows.groupby("farm"):
            power = self.margins_.of(own, self.site)
            normal = power.normal_scores(own["actual"].to_numpy())
            scores.append(own[["farm", "origin", "lead"]].assign(score=normal)[power.most > 0])
        return pd.concat(scores) if scores else rows[["farm", "origin", "lead"]].assign(score=0.0)

    def _learn(self, errors: pd.DataFrame) -> pd.DataFrame:
        """Fit the copula, and give the errors that are worth keeping."""
        errors = errors.groupby("farm").tail(_MOST_ERRORS)
        if len(errors):
            origin, origins = pd.factorize(errors["origin"])
            lead = errors["lead"].to_numpy() - errors["lead"].min()
            shape = len(origins), len(self.site.farms), lead.max() + 1
            scores = np.full(shape, np.nan)
            scores[origin, self._places(errors), lead] = errors["score"]
            self.copula_ = Copula().fit(scores, self.site.step)
        return errors

    def _draw(self, rows: pd.DataFrame) -> Array:
        """Give each row's power, as [row, scenario]."""
        count = self.scenarios
        roots = cache(self.copula_.roots)
        place = self._places(rows)
        lead = rows["lead"].to_numpy()
        ranks = np.zeros((len(rows), count), np.int16)
        for origin, of_origin in rows.groupby("origin").indices.items():
            of_farms = of_origin[place[of_origin] >= 0]  # and not of their sums
            steps = lead[of_farms] - lead[of_origin].min()
            farms, leads = roots(int(steps.max()) + 1)
            random = np.random.default_rng([self.seed, pd.Timestamp(origin).value % 2**64])
            scores = farms @ random.standard_normal((count, len(farms), len(leads))) @ leads
            by_row = scores[:, place[of_farms], steps].T
            ranks[of_farms] = by_row.argsort().argsort()
        # Only the draws' order is used, so that even a few keep to each row's distribution.
        levels = (np.arange(count)[None] + 0.5) / count
        quantiles = self.margins_.of(rows, self.site).at(levels).astype(np.float32)
        power = np.take_along_axis(quantiles, ranks, axis=1)
        if self.site.groups:
            _add_up(rows, power, self.site.groups)
        return power

    def _places(self, rows: pd.DataFrame) -> Array:
        return pd.Index(self.site.farms).get_indexer(rows["farm"])


def _add_up(rows: pd.DataFrame, power: Array, groups: Mapping[str, tuple[str, ...]]) -> None:
    """Make each group's scenario the sum of its farms', which share any excess over its limit."""
    places = rows.assign(place=np.arange(len(rows)))
    places = places.pivot(index=["origin", "time"], columns="farm", values="place")
    limits = np.asarray(rows.get("export_limit", np.full(len(rows), np.nan)))
    sums = []
    for name in sorted(set(groups).intersection(places), key=lambda n: (len(groups[n]), n)):
        group, *farms = places[[name, *groups[name]]].dropna().to_numpy(int).T
        total = power[farms].sum(axis=0)
        limit = limits[group, None]
        power[farms] *= np.divide(limit, total, out=np.ones(total.shape), where=total > limit)
        sums.append((group, farms))
    for group, farms in sums:
        power[group] = power[farms].sum(axis=0)
