"""A method that is trained on all the data, and forecasts from new data."""

import copy
import html
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windframe.contract.errors import UsageError
from windframe.contract.notes import collect_notes, notify
from windframe.data.clock import parse_time
from windframe.data.conforming import conform
from windframe.data.doubts import Doubt
from windframe.data.fleet import Fleet
from windframe.data.knowledge import all_known
from windframe.data.quality import check_unit
from windframe.data.resample import with_weather_values
from windframe.data.task import Task
from windframe.data.windows import Windows
from windframe.engine.fleets import amend_fleet, load_fleet
from windframe.engine.origins import STALE, Origin, choose_origins
from windframe.engine.prediction import Prediction, Predictor
from windframe.engine.training import Trained
from windframe.forecast.adapting import Adapted
from windframe.forecast.guarantees import Guarantees
from windframe.plugin.registry import registry
from windframe.settings.keys import declared_keys, switched_on
from windframe.settings.signatures import checked_arguments
from windframe.storage.files import out_path
from windframe.storage.model_file import (
    check_model_path,
    damaged,
    read_model_file,
    write_model_file,
)
from windframe.storage.state import Encoder, decode


@dataclass(frozen=True, repr=False)
class Model:
    """A trained method, which forecasts from new data. Get one from `fit` or `load_model`.

    Examples:
        ```python
        model = windframe.load_model("model.wf")
        recent = model.read_farm(power="latest.csv")
        forecast = model.predict(recent)
        ```
    """

    config: dict[str, Any]
    """The settings. `config["farm"]` reads new data as the training data were read."""
    info: dict[str, Any]
    """Names, versions, the farms, and the span of training."""
    _trained: Trained
    _secrets: Mapping[str, Any]
    """The farm's keys that could not be kept in `config`."""
    _trial: Windows | None = None
    """Windows on which a model that has just been fitted must forecast the same once saved."""

    def __repr__(self) -> str:
        facts = [f"{key}={self.info[key]}" for key in ("method", "farm", "task")]
        return f"Model({', '.join(facts)})"

    def _repr_html_(self) -> str:
        facts = pd.Series(self.describe(), dtype=object).to_frame().to_html(header=False)
        return f"<p>{html.escape(repr(self))}</p>{facts}"

    @property
    def task(self) -> Task:
        """The task that it was trained for, with its step, horizon and quantiles."""
        return Task.from_config(self.config["task"])

    @property
    def memory(self) -> pd.Timedelta:
        """How far back its postprocessors learn from outcomes. 0 where none does."""
        return self._trained.memory

    @property
    def reads_power(self) -> bool:
        """Whether its method reads recent power."""
        return self._trained.guarantees.forecaster.needs(self.task.interval).power != "unused"

    def describe(self) -> dict[str, Any]:
        """Give its method, task, capacities, span of training and more, as JSON values."""
        keys = "id method changes task unit timezone trained_from trained_until history weather"
        capacities = zip(self.info["farms"], self._trained.capacity.tolist(), strict=True)
        return {key: self.info.get(key) for key in keys.split()} | {
            "capacity": dict(capacities),
            **{key: self.config["task"][key] for key in ("step", "horizon", "quantiles")},
            "postprocessors": [name.strip("()") for name in self._trained.postprocessors],
            "simulated": self.info["simulated"],
            "windframe": self.info["versions"]["windframe"],
            "notes": self.info["notes"],
        }

    def read_farm(self, **settings: Any) -> Fleet:
        """Read new data the way that the training data were read.

        Args:
            **settings: The farm's keys that differ from those in training. Usually these are
                `power` and `weather`, as paths or DataFrames.

        Returns:
            The data, to pass to `predict`.
        """
        config = self.config | {"farm": {**self.config["farm"], **self._secrets, **settings}}
        return amend_fleet(load_fleet(config), config)

    def with_settings(self, settings: Mapping[str, Any]) -> "Model":
        """Give a copy whose postprocessors have other settings, such as a newer file of prices.

        Args:
            settings: Values under the config's dotted keys, such as `{"market.prices": "new.csv"}`.
                A key that no postprocessor takes is refused, since it would need a new fit.
        """
        steps = copy.deepcopy(dict(self._trained.postprocessors))
        for key, value in settings.items():
            group = key.partition(".")[0] if "." in key else ""
            name = key.rpartition(".")[2]
            takers = [
                part
                for part in _parts_named_by(key, steps)
                if part is not None and name in part.get_params(deep=False)
            ]
            if not takers:
                raise UsageError(f"{key} cannot be set for this model. Fit again to change it.")
            for taker in takers:
                arguments = taker.get_params(deep=False) | {name: value}
                setattr(taker, name, checked_arguments(type(taker), arguments, group)[name])
        return replace(self, _trained=replace(self._trained, postprocessors=steps))

    def predict(
        self, farm: Fleet | None = None, origin: Origin = None, strict: bool = False
    ) -> pd.DataFrame:
        """Forecast from one origin, or from several.

        Args:
            farm: Recent data, such as `read_farm` gives. By default, the source of the training
                data is read again.
            origin: When the forecast is made: a time, a list of times, or `"now"`. The default is
                the latest of the task's origins that the data reach.
            strict: Refuse to forecast from doubtful inputs.

        Returns:
            A row for each farm, origin and lead. Its `time` is the target's, and its `forecast`
            and quantiles, such as `q0.1`, are power in the farm's unit. The last column,
            `doubt`, is empty where the inputs look sound.

        Raises:
            DegradedForecast: `strict` is set, and there is a doubt.
        """
        prediction = self.forecast(farm, origin)
        if strict and prediction.doubts:
            raise prediction.refusal()
        return prediction.forecasts

    def forecast(
        self,
        farm: Fleet | None = None,
        origin: Origin = None,
        now: str | datetime | None = None,
        adapted: Adapted | None = None,
        replayed: bool = False,
        doubts: Sequence[Doubt] = (),
    ) -> Prediction:
        """Forecast as `predict` does, and also give a record of what went into the forecast.

        Args:
            farm: Recent data, as for `predict`.
            origin: When the forecast is made, as for `predict`.
            now: The time to take as the present. The default is the clock's.
            adapted: The `adapted` of this model's `Prediction` at an earlier origin. Postprocessors
                that learn from outcomes go on from it. Without it, they learn anew from the last
                `memory` of the data.
            replayed: Set this where the data were written after the origin. An outage, a limit or
                a series then counts only from when it became known, as in a backtest.
            doubts: Your own doubts about the inputs. They join the model's.

        Returns:
            The forecasts, their record, and the postprocessors' tables.
        """
        if not isinstance(farm, Fleet | None):
            raise UsageError(
                "predict takes a Fleet. model.read_farm(power=…, weather=…) makes one."
            )
        with collect_notes() as notes:
            fleet = self._conform(farm or self.read_farm())
            clock = pd.Timestamp.now("UTC") if now is None else parse_time(now, fleet.zone, "now")
            trained_until = pd.Timestamp(self.info["trained_until"])
            if not replayed:
                fleet = all_known(fleet)
            fleet, origins, of_origin = choose_origins(
                fleet, self.task, origin, clock, trained_until
            )
            # The forecast that is due now must not miss an outage that came in after its origin.
            is_due = origin is None and all(doubt.kind != STALE for doubt in of_origin)
            overtime = clock - origins[-1] if is_due else pd.Timedelta(0)
            predictor = Predictor(self._trained, self.task, self.info, not replayed, overtime)
            prediction = predictor.predict(fleet, origins, [*doubts, *of_origin], adapted)
        return replace(prediction, record=prediction.record | {"notes": notes})

    def save(self, path: Path | str, overwrite: bool = False) -> None:
        """Write the model as one file, which `load_model` reads.

        Args:
            path: The file, such as `model.wf`. It is written whole or not at all.
            overwrite: Also replace a file that is not a model. An older model is always replaced.
        """
        check_model_path(path := out_path(path), overwrite, self.config)
        encoder = Encoder()
        state = encoder.encode(vars(self._trained))
        if self._trial is not None:
            loaded = decode(state, encoder.arrays)["guarantees"]
            _check_alike(self._trained.guarantees, loaded, self._trial)
        manifest = {"config": self.config, "info": self.info, "tied_to": encoder.libraries}
        write_model_file(path, manifest | {"state": state}, encoder.arrays)

    def _conform(self, fleet: Fleet) -> Fleet:
        """Give new data the farms, the capacity and the weather's timing that it knows."""
        info = self.info
        capacity = self._trained.capacity
        mend = "Fit again to add a farm, or to change the unit."
        ordered = conform(fleet, info["farms"], info["context"], info["unit"], mend)
        if (abs(ordered.capacity - capacity) > 1e-6 * capacity).any():
            raise UsageError(
                "The model was fitted with another capacity. Fit again for a lasting change, "
                "or give a passing one as farm.availability."
            )
        if (fleet.runs or fleet.known_ahead) and not self.info["weather"]:
            notify("The model was fitted without wind forecasts, so it does not use these.")
        conformed = replace(ordered, capacity=capacity)
        if info["trained_from"] == info["trained_until"] and fleet.new_until is None:
            conformed = replace(conformed, new_until=fleet.ends[-1])  # it may still have no reading
        check_unit(conformed)
        if self.config["farm"].get("weather_values") == "mean":
            return with_weather_values(conformed, "mean")
        return conformed


def load_model(path: Path | str) -> Model:
    """Read a saved model. The file holds only data, so nothing in it is run.

    Args:
        path: A file that `Model.save` or `windframe fit` wrote.

    Returns:
        The model, ready to `predict`.

    Raises:
        UsageError: The file is damaged, is from a newer release, or needs a plugin that is not
            installed.
    """
    path = Path(path).expanduser()
    manifest, arrays = read_model_file(path)
    try:
        for library, version in manifest["tied_to"].items():
            if (installed := metadata.version(library)) != version:
                notify(f"The model holds an estimator of {library} {version}; this is {installed}.")
        state = decode(manifest["state"], arrays)
        model = Model(manifest["config"], manifest["info"], Trained(**state), {})
        model.describe()
    except (
        KeyError,
        TypeError,
        ValueError,
        AttributeError,
        metadata.PackageNotFoundError,
    ) as error:
        raise damaged(path) from error
    return model


def _parts_named_by(key: str, steps: Mapping[str, Any]) -> list[Any]:
    """Give the postprocessors, or their components, that a key of the config may be meant for."""
    if key in declared_keys():
        return [steps.get(name) for name in switched_on(declared_keys()[key])]
    *parents, _ = key.split(".")
    if parents == ["postprocessor"]:
        return list(steps.values())
    if len(parents) == 2 and parents[0] == "postprocessor":
        return [steps.get(parents[1])]
    if len(parents) == 1 and parents[0] in registry().component_groups:
        return [getattr(step, parents[0], None) for step in steps.values()]
    return []


def _check_alike(fitted: Guarantees, loaded: Guarantees, windows: Windows) -> None:
    mend = "Keep all that fit learns in attributes that end in _. windframe check shows more."
    try:
        before, after = (each.own_forecast(windows) for each in (fitted, loaded))
    except AttributeError as error:
        raise UsageError(f"The saved model would not forecast: {error}. {mend}") from error
    if not np.allclose(before, after, rtol=0, atol=1e-4, equal_nan=True):
        raise UsageError(f"The saved model would forecast otherwise than the fitted one. {mend}")
