"""A method that is trained on all the data, and forecasts from new data."""

from dataclasses import dataclass, replace
from datetime import datetime
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windframe.arrays import Array
from windframe.data.clock import DAY, format_duration, parse_time
from windframe.data.cutting import cut_windows, known_at, latest_origin, visible_part
from windframe.data.fleet import Fleet
from windframe.data.quality import check_capacity
from windframe.data.resample import resample
from windframe.data.task import Task
from windframe.data.windows import Windows
from windframe.doubts import doubt_freshness, doubt_scale, doubt_wind, power_curves
from windframe.errors import DegradedForecast, UsageError, unknown_name
from windframe.forecast_table import forecast_table
from windframe.forecasting.guard import Guard
from windframe.job import Job, load_fleet
from windframe.messages import collect_notes, notify
from windframe.storage.model_file import (
    check_model_path,
    damaged,
    read_model_file,
    write_model_file,
)
from windframe.storage.state import Encoder, decode
from windframe.training import train


@dataclass(frozen=True, repr=False)
class Model:
    """What `windframe fit` saves and `windframe predict` uses."""

    config: dict[str, Any]
    """The settings. `config["farm"]` reads new data as the training data were read."""
    info: dict[str, Any]
    """Names, versions, the farms, and when training ended."""
    _capacity: Array
    _curves: Array
    _guard: Guard
    _trial: Windows | None = None
    """Windows on which a model that has just been fitted must forecast the same once saved."""

    def __repr__(self) -> str:
        return (
            f"Model({', '.join(f'{key}={self.info[key]}' for key in ('method', 'farm', 'task'))})"
        )

    def read_farm(self, **settings: Any) -> Fleet:
        """Read data as the training data were read. `power` and `weather` may be frames."""
        return load_fleet(self.config["farm"] | settings)

    def predict(
        self, farm: Fleet | None = None, origin: str | datetime | None = None, strict: bool = False
    ) -> pd.DataFrame:
        """Forecast from one origin, with the columns of `forecasts.csv` less `actual`.

        Args:
            farm: Recent data. The default reads the training source again.
            origin: A time, or "now". The default is the latest scheduled one that the data reach.
            strict: Raise `DegradedForecast` where there would be a warning.
        """
        if not isinstance(farm, Fleet | None):
            raise UsageError(
                "predict takes a Fleet. model.read_farm(power=…, weather=…) makes one."
            )
        given = farm or self.read_farm()
        fleet, task = self._conform(given), Task(**self.config["task"])
        grid = resample(fleet, task.interval)
        time, doubts = self._choose_origin(fleet, grid, task, origin)
        known, history = known_at(fleet, time), self._guard.history(task.interval)
        needs = self._guard.forecaster.needs(task.interval)
        doubts += doubt_scale(known)
        if needs.weather != "unused":
            doubts += doubt_wind(known, time, self._curves)
        if needs.power != "unused":
            doubts += doubt_freshness(known, time, task.interval)
            if time - fleet.span()[0] < (history - 1) * task.interval:
                notify(f"The model reads {self.info['history']} of data, and was given less.")
        windows = cut_windows(fleet, task, pd.DatetimeIndex([time]).as_unit("ns"), history)
        for doubt in doubts:
            notify(doubt)
        table = forecast_table(grid, windows, self._guard, self._guard.forecast(windows))
        if reasons := sorted(set(table["fallback"]) - {""}):
            doubts.append(f"The fallback answered: {', '.join(reasons)}.")
        if strict and doubts:
            raise DegradedForecast(" ".join(doubts))
        return table

    def save(self, path: Path | str, overwrite: bool = False) -> None:
        """Write the model as one file, atomically. Only another model is replaced unasked."""
        check_model_path(path := Path(path).expanduser(), overwrite)
        encoder = Encoder()
        state = encoder.encode(
            {"capacity": self._capacity, "curves": self._curves, "guard": self._guard}
        )
        if self._trial is not None:
            _check_alike(self._guard, decode(state, encoder.arrays)["guard"], self._trial)
        manifest = {"config": self.config, "info": self.info, "tied_to": encoder.libraries}
        write_model_file(path, manifest | {"state": state}, encoder.arrays)

    def _conform(self, fleet: Fleet) -> Fleet:
        """Give new data the farms, the order and the capacity that the model knows."""
        farms, context = tuple(self.info["farms"]), tuple(self.info["context"])
        for farm in fleet.farms:
            if farm not in farms:
                raise UsageError(f"{unknown_name('farm', farm, farms)} Fit again to add a farm.")
        if fleet.unit and self.info["unit"] and fleet.unit != self.info["unit"]:
            raise UsageError(
                f"The model was fitted on power in {self.info['unit']}, and these data are in "
                f"{fleet.unit}. Give them in {self.info['unit']}, or fit again."
            )
        if absent := [farm for farm in farms if farm not in (*fleet.farms, *context)]:
            notify(f"The data have no rows for {', '.join(absent)}.")
        ordered = replace(fleet, context=()).reorder(farms)
        if (abs(ordered.capacity - self._capacity) > 1e-6 * self._capacity).any():
            raise UsageError(
                "The model was fitted with another capacity. Fit again for a lasting change, "
                "or give a passing one as farm.availability."
            )
        if (fleet.runs or fleet.known_ahead) and not self.info["weather"]:
            notify("The model was fitted without wind forecasts, so it does not use these.")
        conformed = replace(ordered, context=context, capacity=self._capacity)
        check_capacity(conformed)
        return conformed

    def _choose_origin(
        self, fleet: Fleet, grid: Fleet, task: Task, origin: str | datetime | None
    ) -> tuple[pd.Timestamp, list[str]]:
        now, trained_until = pd.Timestamp.now("UTC"), pd.Timestamp(self.info["trained_until"])
        if origin == "now":
            return now.floor("min"), []
        if origin is not None:
            time = parse_time(origin, fleet.zone, "origin")
            if not fleet.start <= time <= max(now, fleet.ends[-1]) + 366 * DAY:
                raise UsageError(f"origin={origin} lies far outside the data. Check its year.")
            if time < trained_until - max(task.interval, DAY):
                notify("The model trained on data after this origin, so the forecast flatters it.")
            return time, []
        # Until the next reading is due, the data are as fresh as they can be.
        reached = fleet.span()[1] + fleet.power_delay + fleet.step - pd.Timedelta(seconds=1)
        time = latest_origin(grid, task, reached, trained_until)
        if (due := latest_origin(grid, task, now, trained_until)) <= time:
            return time, []
        return time, [
            f"The data are stale: they reach the origin {time.tz_convert(fleet.zone).isoformat()}, "
            f"and the latest is {due.tz_convert(fleet.zone).isoformat()}. "
            "Give newer data, or set origin=now."
        ]


def fit_model(job: Job) -> Model:
    """Train a job's method on all of its data."""
    fleet, task = job.fleet, job.task
    start, end = task.data_span(fleet)
    shown = visible_part(fleet, task, end)
    with collect_notes() as notes:
        if task.test_start or task.period != "test" or task.refit or task.in_sample:
            notify(
                "fit trains once, on all the data, whatever the task tests on. task.end limits it."
            )
        guard, capacity = train(job, shown, end)
    info = job.provenance() | {
        "farms": list(fleet.farms),
        "context": list(fleet.context),
        "weather": bool(fleet.runs or fleet.known_ahead),
        "trained_until": end.isoformat(),
        "history": format_duration(guard.history(task.interval) * task.interval),
        "notes": list(notes),
    }
    config = job.config | {"farm": job.config["farm"] | dict(fleet.reading)}
    shown = replace(shown, capacity=capacity)
    origins = pd.DatetimeIndex([end - (end - start) * k / 4 for k in (2, 1, 0)])
    trial = cut_windows(shown, task, origins.as_unit("ns"), guard.history(task.interval))
    return Model(config, info, capacity, power_curves(shown), guard, trial)


def load_model(path: Path | str) -> Model:
    """Read a saved model. Nothing in the file is run."""
    path = Path(path).expanduser()
    manifest, arrays = read_model_file(path)
    try:
        for library, version in manifest["tied_to"].items():
            if (installed := metadata.version(library)) != version:
                notify(f"The model holds an estimator of {library} {version}; this is {installed}.")
        state = decode(manifest["state"], arrays)
        return Model(
            manifest["config"], manifest["info"], state["capacity"], state["curves"], state["guard"]
        )
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise damaged(path) from error


def _check_alike(fitted: Guard, loaded: Guard, windows: Windows) -> None:
    mend = "Keep all that fit learns in attributes that end in _. windframe check shows more."
    try:
        before, after = (guard.own_forecast(windows) for guard in (fitted, loaded))
    except AttributeError as error:
        raise UsageError(f"The saved model would not forecast: {error}. {mend}") from error
    if not np.allclose(before, after, rtol=0, atol=1e-4, equal_nan=True):
        raise UsageError(f"The saved model would forecast otherwise than the fitted one. {mend}")
