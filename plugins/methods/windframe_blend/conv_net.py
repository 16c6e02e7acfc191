"""A small convolutional net over whole weather runs, pooled over farms."""

import math
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from windframe import (
    Array,
    Forecaster,
    Needs,
    Range,
    Scaler,
    UsageError,
    Windows,
    parse_duration,
)
from windframe_blend.channels import BEFORE, farm_channels, is_slow, is_stopped, shared_count
from windframe_blend.convolutions import Arithmetic, at_levels, forward, initial_weights
from windframe_blend.drift import fit_curves
from windframe_blend.features.providers import ProviderMix
from windframe_nets import Schedule

_BATCH_TARGETS = 1000
_FEWEST_STEPS = 500
_YEAR = pd.Timedelta(days=365)
_PREDICTED_STEPS = 4000  # at once: more would leave the processor's cache


class ConvNet(Forecaster):
    """Forecasts the mean and quantiles at every lead at once. It takes horizons of any length.

    Args:
        passes: How often training meets each measured target, as far as `max_steps` allows.
            Where horizons overlap, one epoch makes several passes.
        forgetting: Weight decay, as its product with the learning rate and the number of steps.
            So one value suits short and long histories.
        neighbours: How many other farms' power and wind each farm sees.
        memory: How far back to look for a drift of power against the farm's usual curve.
        expects_gaps: Tell it the age of the last reading, and ignore a drift that rests on few.
        damps_slow_inputs: With less than a year of history, give less weight to the season, the
            air and the drift. The net would carry their trends into seasons that it has not seen.
    """

    thread_safe = True

    def __init__(
        self,
        width: int = 48,
        passes: int = 20,
        max_steps: int = 3000,
        learning_rate: float = 0.004,
        forgetting: float = 5.0,
        neighbours: int = 10,
        memory: str = "30d",
        seed: int = 0,
        device: str = "auto",
        expects_gaps: bool = True,
        damps_slow_inputs: bool = True,
    ) -> None:
        self.width = width
        self.passes = passes
        self.max_steps = max_steps
        self.learning_rate = learning_rate
        self.forgetting = forgetting
        self.neighbours = neighbours
        self.memory = memory
        self.seed = seed
        self.device = device
        self.expects_gaps = expects_gaps
        self.damps_slow_inputs = damps_slow_inputs

    def needs(self, step: pd.Timedelta) -> Needs:
        if min(self.width, self.passes, self.max_steps) < 1:
            raise UsageError("conv_net needs a width, passes and max_steps of 1 or more.")
        return Needs(history=max(parse_duration(self.memory, "memory") // step, BEFORE))

    def search_space(self) -> dict[str, Range]:
        """Give the ranges of the rate and of the weight decay."""
        return {
            "learning_rate": Range(0.001, 0.02, log=True, start=self.learning_rate),
            "forgetting": Range(1, 50, log=True, start=self.forgetting),
        }

    def fit(self, windows: Windows) -> Self:
        from windframe_blend.training import train

        self.mix_ = ProviderMix().fit(windows)
        self.others_ = list(windows.power_providers)
        windows = self.mix_.apply(windows)
        self.nearest_ = windows.neighbours(self.neighbours)
        self.farms_ = sorted(set(windows.farms).union(*self.nearest_.values()))
        self.weather_ = list(windows.weather_variables)
        self.measured_ = list(windows.measured_variables)
        self.curves_ = fit_curves(windows.select(self.farms_)) if "speed" in self.weather_ else None
        channels, names = self._channels(windows)
        flat = channels.reshape(-1, channels.shape[-1])
        rng = np.random.default_rng(self.seed)
        sample = rng.integers(len(flat), size=min(len(flat), 100_000))
        self.scaler_ = Scaler().fit(flat[sample])
        if self.damps_slow_inputs:
            years = (windows.origins[-1] - windows.origins[0] + windows.step) / _YEAR
            self.scaler_.spread_[[is_slow(name) for name in names]] /= min(years, 1) ** 2
        samples = _Samples(self, windows, channels)
        targets = np.concatenate(windows.targets)

        def take(picked: Array) -> dict[str, Any]:
            return samples.take(picked) | {"targets": targets[picked]}

        sizes = len(self.farms_), samples.own, samples.inputs, self.width
        initial = initial_weights(*sizes, self.seed)
        self.weights_ = train(initial, take, *self._plan(windows), self.forgetting)
        return self

    def predict(self, windows: Windows) -> Array:
        return self._outputs(windows)[..., 0]

    def predict_quantiles(self, windows: Windows, levels: Sequence[float]) -> Array:
        """Give [farm, origin, lead, level]."""
        return at_levels(self._outputs(windows), levels)

    def _channels(self, windows: Windows) -> tuple[Array, list[str]]:
        everyone = windows.select(self.farms_)
        memory = self.needs(windows.step).history
        return farm_channels(everyone, self, memory)

    def _plan(self, windows: Windows) -> tuple[Array, Schedule]:
        """Give the samples to train on, and the schedule."""
        known = ~np.isnan(windows.targets)
        ends = windows.ends()[known.any(axis=0)]
        overlap = len(ends) / len(np.unique(ends))
        useful = np.flatnonzero(known.any(axis=-1))
        batch_size = int(np.clip(_BATCH_TARGETS // len(windows.leads), 8, 64))
        useful = np.random.default_rng(self.seed).permutation(useful)[: batch_size * self.max_steps]
        batches = math.ceil(len(useful) / batch_size)
        epochs = max(
            math.ceil(self.passes / overlap - 0.25), min(_FEWEST_STEPS // batches, self.passes)
        )
        epochs = int(np.clip(epochs, 1, round(self.max_steps / batches)))
        return useful, Schedule(
            epochs=epochs,
            batch_size=batch_size,
            learning_rate=self.learning_rate,
            seed=self.seed,
            device=self.device,
        )

    def _outputs(self, windows: Windows) -> Array:
        windows = self.mix_.apply(windows)
        samples = _Samples(self, windows, channels := self._channels(windows)[0])
        count = math.prod(windows.shape[:2])
        size = 1 + _PREDICTED_STEPS // channels.shape[2]
        batches = np.array_split(np.arange(count), math.ceil(count / size))
        outputs = [forward(Arithmetic(), self.weights_, samples.take(each)) for each in batches]
        return np.concatenate(outputs).reshape(*windows.shape, -1)


class _Samples:
    """One sequence for each farm and origin. Neighbours' channels join it only batch by batch."""

    def __init__(self, net: ConvNet, windows: Windows, channels: Array) -> None:
        self.own = channels.shape[-1]
        scaled = net.scaler_.transform(channels.reshape(-1, self.own)).reshape(channels.shape)
        near = [[net.farms_.index(other) for other in net.nearest_[farm]] for farm in windows.farms]
        self.channels = np.clip(scaled, -6, 6, out=scaled)
        self.shared = self.channels[..., : shared_count(net.weather_)].swapaxes(2, 3).copy()
        self.near = np.array(near, int)
        self.farm = np.array([net.farms_.index(farm) for farm in windows.farms])
        self.last, age = windows.latest(within=BEFORE)
        self.age = np.nan_to_num(age) * net.expects_gaps
        self.running = ~is_stopped(windows, net.weather_)
        self.leads = windows.leads
        self.inputs = self.own + self.near.shape[1] * self.shared.shape[2]

    def take(self, samples: Array) -> dict[str, Any]:
        row, origin = np.divmod(samples, self.last.shape[1])
        farm = self.farm[row]
        last = self.last[row, origin][:, None, None]
        # The neighbours' channels, less the farm's own.
        of_neighbours = self.shared[self.near[row], origin[:, None]]
        others = of_neighbours - self.shared[farm, origin][:, None]
        others *= self.running[row, origin][:, None, None, None]
        others = others.reshape(len(samples), -1, others.shape[-1]).swapaxes(1, 2)

        steps_since_reading = self.leads + self.age[row, origin][:, None]
        trust = 2 - 2 * np.log(steps_since_reading[..., None])
        first_place = int(self.leads[0]) + BEFORE - 1
        return {
            "farm": farm,
            "inputs": np.concatenate([self.channels[farm, origin], others], axis=2),
            "places": slice(first_place, int(self.leads[-1]) + BEFORE),
            "last": np.nan_to_num(last),
            "trust": np.where(np.isnan(last), -np.inf, trust).astype(np.float32),
        }
