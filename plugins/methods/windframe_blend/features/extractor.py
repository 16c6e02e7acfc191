"""The `wind` features."""

from collections.abc import Sequence
from typing import Self

import numpy as np
import pandas as pd

from windframe import Array, FeatureExtractor, Needs, Windows, known_mean, parse_duration
from windframe_blend.features.first_guess import band_of, base_level, fit_guess, guess
from windframe_blend.features.least_squares import fit_weights, weighted_sum
from windframe_blend.features.power_forecasts import forecast_columns, providers_that_train
from windframe_blend.features.providers import ProviderMix
from windframe_blend.features.proxy import fit_proxy, look_up
from windframe_blend.features.recent import RECENT, error_columns, recent_columns
from windframe_blend.features.training import thinned, withheld
from windframe_blend.features.weather import (
    Span,
    air_columns,
    around,
    at,
    map_columns,
    wind_columns,
)

_LISTED_NEIGHBOURS = 6
_COMPARED = {"power", "power_change_1", "error_1", "error_8"}  # with the neighbours'


class WindFeatures(FeatureExtractor):
    """Weather around the target, neighbours, recent power and errors, and the calendar.

    Each group is left out when its inputs are absent. Three columns are small fits in themselves,
    and hand trees the smooth, additive part of the problem: `proxy` is the farm's usual power in
    this wind, `regional` weighs the proxies of its neighbours and of nearby hours, and
    `first_guess` corrects that with the latest measurements, by lead.

    Args:
        neighbours: How many of the farms with the most similar power each farm looks at.
        memory: How far back to look for a drift of power against the proxy.
        one_run_share: The share of the training origins that see only the latest weather run.
        late_share: The share of the training origins that lack their recent readings.
        max_rows: Beyond it, only a sample of the origins trains.
    """

    thread_safe = True

    def __init__(
        self,
        neighbours: int = 10,
        memory: str = "30d",
        one_run_share: float = 0.1,
        late_share: float = 0.06,
        max_rows: int | None = None,
    ) -> None:
        self.neighbours = neighbours
        self.memory = memory
        self.one_run_share = one_run_share
        self.late_share = late_share
        self.max_rows = max_rows

    def needs(self, step: pd.Timedelta) -> Needs:
        return Needs(history=max(parse_duration(self.memory, "features.memory") // step, RECENT))

    def for_training(self, windows: Windows) -> Windows:
        return withheld(thinned(windows, self.max_rows), self.one_run_share, self.late_share)

    def fit(self, windows: Windows) -> Self:
        self.mix_ = ProviderMix().fit(windows)
        self.others_ = providers_that_train(windows)
        windows = self.mix_.apply(windows)
        self.nearest_ = windows.neighbours(self.neighbours)
        self.farms_ = sorted(set(windows.farms).union(*self.nearest_.values()))
        self.weather_ = list(windows.weather_variables)
        self.measured_ = list(windows.measured_variables)
        self.last_lead_ = int(windows.leads[-1])
        self.proxy_: Array | None = None
        everyone = windows.select(self.farms_)
        span = None
        if "speed" in self.weather_:
            span = Span.of(everyone, self._has_direction)
            direction = None if span.direction is None else at(span.direction)
            if not np.isnan(at(span.speed) + everyone.targets).all():
                self.proxy_ = fit_proxy(around(span.speed, 1), direction, everyone.targets)
        self.regional_: dict[str, Array] = {}
        power = self._power_columns(windows, span, learn=True)
        band = self._band(windows, power["power_age"])
        self.guess_ = fit_guess(power, band, windows.targets, pooled=self.late_share > 0)
        if self.others_:
            others, absent = self._others(windows, power, learn=True)
            targets = np.where(absent, np.nan, windows.targets)
            self.informed_guess_ = fit_guess(power | others, band, targets, pooled=True)
        return self

    def transform(self, windows: Windows) -> pd.DataFrame:
        own = self._places(windows.farms)
        span = None
        columns = _calendar_columns(windows)
        columns |= self.mix_.disagreement(windows)
        windows = self.mix_.apply(windows)
        columns |= air_columns(windows, self.weather_)
        columns |= {"lead": np.minimum(windows.leads, self.last_lead_), "farm": own[:, None, None]}
        if self.proxy_ is not None:
            span = Span.of(windows.select(self.farms_), self._has_direction)
            columns |= wind_columns(span, own)
            if 1 < len(self.farms_) <= self.neighbours + 1:
                columns |= map_columns(span)
        power = self._power_columns(windows, span)
        band = self._band(windows, power["power_age"])
        first_guess = guess(power, band, self.guess_)
        if self.others_:
            others, absent = self._others(windows, power)
            informed = guess(power | others, band, self.informed_guess_)
            first_guess = np.where(absent, first_guess, informed)
            columns = columns | others
        ordered = dict(sorted((columns | power).items()))
        roles = {"power_proxy": "proxy"} if "proxy" in ordered else {}
        return windows.table({"first_guess": first_guess, **ordered}, roles)

    @property
    def _has_direction(self) -> bool:
        return "direction" in self.weather_

    def _band(self, windows: Windows, age: Array) -> Array:
        """A reading that is a step older says as much as one whose target is a step later."""
        leads = np.minimum(windows.leads, self.last_lead_)
        return band_of(leads + np.nan_to_num(age, nan=2 * RECENT) if self.late_share else leads)

    def _others(
        self, windows: Windows, power: dict[str, Array], learn: bool = False
    ) -> tuple[dict[str, Array], Array]:
        """Give others' forecasts with their usual values in the gaps, and where all are absent."""
        columns = forecast_columns(windows, self.others_, np.nan_to_num(base_level(power)))
        if learn:
            self.usual_ = {name: float(known_mean(columns[name].ravel())) for name in columns}
        filled = {}
        for name, values in columns.items():
            filled[name] = np.where(np.isnan(values), self.usual_[name], values)
        return filled, np.asarray(np.isnan(list(columns.values())).all(axis=0))

    def _places(self, farms: Sequence[str]) -> Array:
        return np.array([self.farms_.index(farm) for farm in farms], int)

    def _power_columns(
        self, windows: Windows, span: Span | None, learn: bool = False
    ) -> dict[str, Array]:
        """Give what measurements and proxies say of each farm's power, and of its neighbours'."""
        everyone = windows.select(self.farms_)
        memory = self.needs(windows.step).history
        own = self._places(windows.farms)
        near = np.array([self._places(self.nearest_[farm]) for farm in windows.farms])
        recent = recent_columns(everyone, self.measured_, memory)
        columns: dict[str, Array] = {}
        if span is not None and self.proxy_ is not None:
            recent |= error_columns(everyone, self.proxy_, self._has_direction, memory)
            proxy = look_up(self.proxy_, span.speed, span.direction)
            columns |= self._proxy_columns(windows, proxy, own, near, learn)
        columns |= {name: values[own, :, None] for name, values in recent.items()}
        for name in _COMPARED.intersection(recent) if near.size else ():
            excess = recent[name][near] - recent[name][own, None]
            columns[f"neighbours_nearest_{name}"] = known_mean(excess[:, :2], axis=1)[..., None]
            columns[f"neighbours_all_{name}"] = known_mean(excess, axis=1)[..., None]
        return columns

    def _proxy_columns(
        self, windows: Windows, proxy: Array, own: Array, near: Array, learn: bool
    ) -> dict[str, Array]:
        now = around(proxy, 1)
        before = around(proxy, 4, -2)
        after = around(proxy, -2, 4)
        wide = around(proxy, 8)
        # The same forecast wind gives more power in cold air, and at night the shear is stronger.
        hour, day = windows.calendar()
        cycles = [np.cos(2 * np.pi * (day - 30) / 365.25)]
        cycles += [wave(2 * np.pi * hour / 24) for wave in (np.sin, np.cos)]
        regional = np.empty(windows.shape, np.float32)
        for row, farm in enumerate(windows.farms):
            place = own[row]
            inputs = [at(proxy)[place], wide[place]]
            slope = now[place] * (1 - now[place])
            inputs += [slope * cycle for cycle in cycles]
            for other in (place, *near[row]):
                for values in (now, before, after):
                    # The farm stands in for a neighbour without wind.
                    inputs.append(np.where(np.isnan(values[other]), values[place], values[other]))
            if learn:
                excess = windows.select([farm]).targets[0] - now[place]
                self.regional_[farm] = fit_weights(inputs, excess, penalty=10)
            regional[row] = now[place] + weighted_sum(inputs, self.regional_[farm])
        columns = {"proxy": now[own], "proxy_mean_17": wide[own], "regional": regional}
        columns |= {"proxy_before": before[own] - now[own], "proxy_after": after[own] - now[own]}
        for rank in range(min(near.shape[1], _LISTED_NEIGHBOURS)):
            neighbour = near[:, rank]
            columns[f"neighbour_{rank + 1}_proxy"] = now[neighbour] - now[own]
        return columns


def _calendar_columns(windows: Windows) -> dict[str, Array]:
    hour, day = windows.calendar()
    columns = {"hour": hour, "hour_cos": np.cos(2 * np.pi * (hour - 3) / 24)}
    # In coarse steps, or trees would carry each date's weather over to the next year.
    for name, wave in (("year_sin", np.sin), ("year_cos", np.cos)):
        columns[name] = np.round(1.5 * wave(2 * np.pi * day / 365.25))
    if not windows.causal:  # trees can interpolate between dates, but not go beyond them
        columns["date"] = windows.ends().astype("datetime64[D]").astype(float)
    return columns
