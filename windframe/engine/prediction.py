"""A trained method's forecast from new data, with its record."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from windframe.contract.notes import notify
from windframe.data.clock import DAY, format_duration
from windframe.data.fleet import Fleet
from windframe.data.grid import Grid
from windframe.data.hindsight import hindsight_in
from windframe.data.task import Task
from windframe.engine.input_checks import Doubt, Inputs, check_inputs
from windframe.engine.origins import known_since, note_young_runs
from windframe.engine.training import Trained
from windframe.forecast.postprocessing import apply_steps
from windframe.forecast.table import note_fallback, quantile_columns

_CHECKED_SPAN = 15 * DAY


@dataclass(frozen=True)
class Prediction:
    """What `Model.forecast` gives."""

    forecasts: pd.DataFrame
    """The columns of `forecasts.csv`, less `actual`."""
    record: dict[str, Any]
    """The model, the newest reading and run that it used, and what was doubtful, as JSON values."""
    tables: Mapping[str, pd.DataFrame]
    """The postprocessors' own tables."""
    unprocessed: pd.DataFrame
    """The method's table before any postprocessor. A later call can take it as `earlier`."""

    @property
    def doubts(self) -> list[str]:
        """What would stop a strict forecast."""
        return [doubt["text"] for doubt in self.record["doubts"] if doubt["serious"]]


@dataclass(frozen=True)
class Predictor:
    """Checks each origin's inputs, forecasts from what is sound, and postprocesses."""

    trained: Trained
    task: Task
    info: Mapping[str, Any]
    normals: Mapping[str, Any]
    in_operation: bool
    overtime: pd.Timedelta
    """From the origin until now, for the forecast that is due now. Otherwise 0."""

    def predict(
        self,
        fleet: Fleet,
        origins: pd.DatetimeIndex,
        doubts: list[Doubt],
        earlier: pd.DataFrame | None,
    ) -> Prediction:
        """Forecast from a fleet that has the model's farms and capacity."""
        trained, task = self.trained, self.task
        history = trained.guarantees.history(task.interval) * task.interval
        needs, span = trained.guarantees.forecaster.needs(task.interval), history + _CHECKED_SPAN
        note_young_runs(fleet, origins[-1])
        if needs.power != "unused" and origins[0] - fleet.span()[0] < history - task.interval:
            notify(f"The model reads {format_duration(history)} of data, and was given less.")
        learn_from = self._learning_origins(fleet, origins, earlier)
        fleet = known_since(fleet, learn_from.union(origins)[0] - span, origins[-1])
        grid, tables, plain = Grid(fleet, task), [], learn_from
        site = trained.site(grid, fleet)
        site = replace(site, in_operation=self.in_operation, _overtime=self.overtime)
        for origin in origins:
            given = known_since(fleet, origin - span, origin)
            used, found = check_inputs(Inputs(given, origin, task, needs, self.info), self.normals)
            doubts += found
            for doubt in doubts:  # now, since one may explain why the method then fails
                notify(doubt.text)
            if used is given:
                plain = plain.union([origin])
            else:
                windows = trained.windows(Grid(used, task), used, pd.DatetimeIndex([origin]))
                tables.append(trained.forecast(site, windows)[1])
        if earlier is not None:
            plain, past = plain.difference(learn_from), earlier[earlier["origin"].isin(learn_from)]
            tables += [
                past.assign(**{k: past[k].dt.tz_convert(fleet.zone) for k in ("origin", "time")})
            ]
        if len(plain):
            tables.append(trained.forecast(site, trained.windows(grid, fleet, plain))[1])
        table = pd.concat([each for each in tables if len(each)], ignore_index=True)
        place = pd.Index(site.farms).get_indexer(table["farm"])
        table = table.iloc[np.lexsort([table["lead"], table["origin"].astype("int64"), place])]
        unprocessed = table[table["origin"].isin(origins)].reset_index(drop=True)
        windows = trained.windows(grid, fleet, learn_from.union(origins))
        done = apply_steps(
            trained.postprocessors, site, table.reset_index(drop=True), windows, origins
        )
        note_fallback(unprocessed)
        if reasons := sorted(set(unprocessed["fallback"]) - {""}):
            doubts.append(Doubt("fallback", f"The fallback answered: {', '.join(reasons)}."))
        finer = [n for level, n in quantile_columns(table).items() if level not in task.quantiles]
        own = {name: pd.concat(parts, ignore_index=True) for name, parts in done.tables.items()}
        record = self._record(used, origins[-1], doubts)
        return Prediction(done.forecasts.drop(columns=finer), record, own, unprocessed)

    def _learning_origins(
        self, fleet: Fleet, origins: pd.DatetimeIndex, earlier: pd.DataFrame | None
    ) -> pd.DatetimeIndex:
        """Give the origins after training whose outcomes the postprocessors may learn from."""
        memory = self.trained.memory
        trained_until = pd.Timestamp(self.info["trained_until"])
        if not memory:
            return origins[:0]
        if earlier is not None:
            past = pd.DatetimeIndex(earlier["origin"].unique()).tz_convert("UTC").as_unit("ns")
            return past[past < origins[-1]].difference(origins)
        first = max(trained_until, origins[0] - memory, fleet.start + DAY)
        if first > (last := min(origins[-1], fleet.ends[-1])):
            return origins[:0]
        clock = Grid(fleet.intervals(0, 1), self.task).fleet
        return self.task.origins(clock, first, last, trained_until).difference(origins)

    def _record(self, used: Fleet, origin: pd.Timestamp, doubts: list[Doubt]) -> dict[str, Any]:
        def newest(times: pd.DatetimeIndex, known: Any) -> str | None:
            return times[known][-1].tz_convert(used.zone).isoformat() if known.any() else None

        runs = {
            name or "weather": newest(
                each.issued,
                np.any([~np.isnan(v).all(axis=(0, 2)) for v in each.values.values()], 0),
            )
            for name, each in (*used.weather_runs.items(), *used.forecasts.items())
        }
        readings = zip(used.farms, ~np.isnan(used.power), strict=True)
        keys = "id", "method", "task", "trained_from", "trained_until", "simulated", "unit"
        found = {doubt.text: doubt for doubt in doubts}.values()
        return {
            "origin": origin.tz_convert(used.zone).isoformat(),
            "model": {key: self.info.get(key) for key in keys},
            "newest_reading": {farm: newest(used.ends, known) for farm, known in readings},
            "newest_run": runs,
            "hindsight": [] if self.in_operation else hindsight_in(used),
            "doubts": [{"kind": d.kind, "text": d.text, "serious": d.serious} for d in found],
        }
