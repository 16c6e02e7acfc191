"""A trained method's forecast from new data, with its record."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from windframe.contract.arrays import Array
from windframe.contract.errors import DegradedForecast
from windframe.contract.notes import notify
from windframe.data.clock import DAY, format_duration
from windframe.data.doubts import FALLBACK, Doubt, doubt_column
from windframe.data.fleet import Fleet
from windframe.data.grid import Grid
from windframe.data.hindsight import hindsight_in
from windframe.data.knowledge import since
from windframe.data.task import Task
from windframe.engine.origins import note_young_runs
from windframe.engine.sound_inputs import SoundInputs
from windframe.engine.training import Trained
from windframe.forecast.adapting import LONGEST_WAIT, Adapted
from windframe.forecast.postprocessing import apply_steps
from windframe.forecast.site import Site
from windframe.forecast.table import note_fallback, quantile_columns, with_sums

_OF_THE_MODEL = "id", "method", "task", "trained_from", "trained_until", "simulated", "unit"


@dataclass(frozen=True)
class Prediction:
    """A model's forecast, with a record of what went into it. `Model.forecast` gives one."""

    forecasts: pd.DataFrame
    """The table that `Model.predict` gives: a row for each farm, origin and lead."""
    record: dict[str, Any]
    """JSON values, among them the `model`, `newest_reading`, `newest_run` and `doubts`."""
    tables: Mapping[str, pd.DataFrame]
    """The postprocessors' own tables by name, such as `scenarios`."""
    persistence: Array
    """Persistence's forecast for each row of `forecasts`, in the farm's unit."""
    adapted: Adapted | None
    """What the postprocessors have learned from outcomes. A later call can go on from it."""

    @property
    def doubts(self) -> list[str]:
        """The text of each serious doubt. Any of them would stop a strict forecast."""
        return [doubt["text"] for doubt in self.record["doubts"] if doubt["serious"]]

    def refusal(self) -> DegradedForecast:
        """Return the error that a strict forecast raises where there are doubts."""
        return DegradedForecast(" ".join([*self.doubts, "With strict=true, no forecast is given."]))

    @property
    def has_nothing_sound(self) -> bool:
        """Whether the fallback gave every row, because a faulty input was left out."""
        left_out = any(doubt["serious"] and doubt["left_out"] for doubt in self.record["doubts"])
        return left_out and bool((self.forecasts["fallback"] != "").all())


@dataclass(frozen=True)
class Predictor:
    """Checks each origin's inputs, forecasts from what is sound, and postprocesses."""

    trained: Trained
    task: Task
    info: Mapping[str, Any]
    in_operation: bool
    overtime: pd.Timedelta
    """From the origin until now, for the forecast that is due now. Otherwise 0."""

    def predict(
        self,
        fleet: Fleet,
        origins: pd.DatetimeIndex,
        doubts: Sequence[Doubt],
        adapted: Adapted | None,
    ) -> Prediction:
        """Forecast from a fleet that has the model's farms and capacity."""
        note_young_runs(fleet, origins[-1])
        self._note_short_history(fleet, origins[0])
        followed = self._learning_origins(fleet, origins, adapted).union(origins)
        sound = SoundInputs.of(self.trained, self.task, fleet, followed, self.info)
        doubts = _holding_at(origins, [*doubts, *sound.doubts])
        for doubt in doubts:  # now, since one may explain why the method then fails
            notify(doubt.message)

        site = self._site(fleet, followed[0], adapted)
        batches = sound.batches()
        _, table = self.trained.forecast(site, batches)
        processed = apply_steps(self.trained.postprocessors, site, table, batches, origins, adapted)
        for doubt in processed.doubts:
            notify(doubt.message)
        unprocessed = table.assign(persistence=self.trained.persistence(site, batches, table))
        unprocessed = unprocessed[table["origin"].isin(origins)]
        note_fallback(unprocessed)
        doubts += [*processed.doubts, *_fallback_doubts(unprocessed)]

        quantiles = quantile_columns(table).items()
        unasked = [name for level, name in quantiles if level not in self.task.quantiles]
        forecasts = processed.forecasts.drop(columns=unasked)
        forecasts["doubt"] = doubt_column(forecasts, doubts, processed.site.groups)
        tables = {
            name: pd.concat(parts, ignore_index=True) for name, parts in processed.tables.items()
        }
        record = self._record(sound.at(len(followed) - 1), origins[-1], doubts)
        beside = with_sums(forecasts, unprocessed, processed.site, {"persistence": "sum"})
        persistence = beside["persistence"].to_numpy(float)
        return Prediction(forecasts, record, tables, persistence, processed.adapted)

    def _note_short_history(self, fleet: Fleet, origin: pd.Timestamp) -> None:
        step = self.task.interval
        history = self.trained.history(self.task)
        reads_power = self.trained.guarantees.forecaster.needs(step).power != "unused"
        if reads_power and not self._has_no_history() and origin - fleet.span()[0] < history - step:
            notify(f"The model reads {format_duration(history)} of data, and was given less.")

    def _has_no_history(self) -> bool:
        return bool(self.info["trained_from"] == self.info["trained_until"])

    def _site(self, fleet: Fleet, first_origin: pd.Timestamp, adapted: Adapted | None) -> Site:
        oldest_row = first_origin if adapted is None else adapted.origin - LONGEST_WAIT
        recent = since(fleet, oldest_row - self.trained.history(self.task))
        site = self.trained.site(Grid(recent, self.task), recent)
        return replace(site, in_operation=self.in_operation, _overtime=self.overtime)

    def _learning_origins(
        self, fleet: Fleet, origins: pd.DatetimeIndex, adapted: Adapted | None
    ) -> pd.DatetimeIndex:
        """Give the origins after training that the postprocessors have yet to follow."""
        trained_until = pd.Timestamp(self.info["trained_until"])
        first = max(trained_until, origins[0] - self.trained.memory, fleet.start + DAY)
        last = min(origins[-1], fleet.ends[-1])
        if not self.trained.memory or first > last:
            return origins[:0]
        clock = Grid(fleet.intervals(0, 1), self.task).fleet
        scheduled = self.task.origins(clock, first, last, trained_until)
        return scheduled if adapted is None else scheduled[scheduled > adapted.origin]

    def _record(self, used: Fleet, origin: pd.Timestamp, doubts: list[Doubt]) -> dict[str, Any]:
        def newest(times: pd.DatetimeIndex, known: Array) -> str | None:
            return times[known][-1].tz_convert(used.zone).isoformat() if known.any() else None

        newest_runs = {}
        for name, runs in (*used.weather_runs.items(), *used.forecasts.items()):
            is_blank = [np.isnan(values).all(axis=(0, 2)) for values in runs.values.values()]
            newest_runs[name or "weather"] = newest(runs.issued, ~np.all(is_blank, axis=0))
        readings = zip(used.farms, ~np.isnan(used.power), strict=True)
        distinct = {doubt.message: doubt for doubt in doubts}.values()
        return {
            "origin": origin.tz_convert(used.zone).isoformat(),
            "model": {key: self.info[key] for key in _OF_THE_MODEL},
            "newest_reading": {farm: newest(used.ends, known) for farm, known in readings},
            "newest_run": newest_runs,
            "hindsight": [] if self.in_operation else hindsight_in(used),
            "doubts": [doubt.as_json(used.zone) for doubt in distinct],
        }


def _holding_at(origins: pd.DatetimeIndex, doubts: Sequence[Doubt]) -> list[Doubt]:
    return [doubt for doubt in doubts if doubt.holds_at(origins).any()]


def _fallback_doubts(table: pd.DataFrame) -> list[Doubt]:
    rows = table[table["fallback"] != ""]
    if rows.empty:
        return []
    reasons = ", ".join(sorted(set(rows["fallback"])))
    farms = tuple(rows["farm"].unique())
    return [Doubt(FALLBACK, f"The fallback answered: {reasons}.", farms=farms)]
