"""Find the weather runs whose wind is in another unit than the model knows.

Unusual weather is weather: a storm or a front alone proves nothing. A run is taken to be in another
unit on one of three kinds of evidence.

- It is one unit's factor times the run before it, at nearly every hour that the two share.
- For days, the farm has made what its curve gives for the wind divided by such a factor.
- Neither of those can be tested, and it lies far beyond all of training.

The limits were chosen on the first half of 2010 at wf1–wf7.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windframe import Array, Fleet, known_mean, last_known_position
from windframe.sources import WeatherRuns
from windframe_checks.reference_curve import ReferenceCurve
from windframe_checks.runs import LEAST_VALUES, UsualRuns, shared_speeds
from windframe_checks.series import last_arrived, trailing_sums

_KM_H = 3.6
_KNOTS = 1.944
_MPH = 2.237
_FACTORS = np.array([_KNOTS, _MPH, _KM_H, 1 / _KNOTS, 1 / _KM_H])
_DAY = pd.Timedelta(days=1)

# Beside the run before it.
_SIGMAS = 5.0  # of the usual change in mean wind
_UNKNOWN_JUMP_M_S = 1.2  # stands for that change, where it has not been learned
_LEAST_RISE = 1.55
_LEAST_FALL = 2.5  # m/s taken for km/h. A breeze that is revised to half is common.
_MOST_FACTOR = 6.0
_NEARLY_EVERY_HOUR = 0.8
_CALM_M_S = 1.5  # a ratio of lighter winds is noise
_SCALING_FITS = 1.5  # a factor may leave this many times the error that an offset leaves
_LONGEST_CHAIN = 10 * _DAY  # the farm's output has told by then

# Beside the farm's output.
_OUTPUT_SPAN = 5 * _DAY
_LEAST_READINGS = 24
_MUCH_BETTER = 0.85  # of the squared error of the best other account
_CLEARLY_BETTER = 0.5  # the same, where only hours of readings are to overrule a jump
_LEAST_MISS = 0.05  # mean square, in shares of capacity, of the wind as it is given
# The span's mean wind, over that of training.
_WINDY = 1.2
_CALM = 0.5

# Beside the climate, as multiples of the windiest run of training and of its strongest wind.
_BEYOND_STORMS = 1.6
_STORM = 1.2
_CONTRADICTION = 0.3  # of capacity, between the newest reading and the run's wind for that time
_CUT_OUT_M_S = 22.0
_IMPOSSIBLE_M_S = 70.0


@dataclass(frozen=True)
class Output:
    """One farm's readings beside one provider's wind for the same intervals."""

    clock: Fleet
    shares: Array
    """Of the available capacity."""
    speeds_m_s: Array
    curve: ReferenceCurve | None
    to_curve: float
    """From this provider's speeds to those that the curve has learned from."""

    def usual(self, speeds_m_s: Array) -> Array:
        """Give the farm's usual share at some of this provider's speeds."""
        assert self.curve is not None
        return self.curve.at_speed(speeds_m_s * self.to_curve)

    def bears_out(self, span: pd.DatetimeIndex, factor: float) -> bool:
        """Tell whether the readings within a span fit the wind better than wind / `factor`."""
        first, last = last_arrived(self.clock, span) + 1
        made = self.shares[first:last]
        speeds_m_s = self.speeds_m_s[first:last]
        if self.curve is None:
            return False
        if_sound = known_mean((made - self.usual(speeds_m_s)) ** 2, at_least=LEAST_VALUES)
        if_other_unit = known_mean((made - self.usual(speeds_m_s / factor)) ** 2)
        return bool(if_sound < _CLEARLY_BETTER * if_other_unit)


def other_units(
    runs: WeatherRuns, usable: Array, usual: UsualRuns, outputs: list[Output], are_real: bool
) -> tuple[Array, Array]:
    """Mark the [farm, run] that are in another unit, each from what was known as it arrived.

    Args:
        usable: The [farm, run] that have no other fault.
        outputs: One for each farm.
        are_real: False where the runs only stand for weather without issue times.

    Returns:
        Those marks, and among them the ones whose evidence speaks against older runs as well.
    """
    speeds = runs.values["speed"]
    revisions = _Revisions.of(runs, usable & are_real, usual)
    faulty = np.zeros(usable.shape, bool)
    with_older = np.zeros(usable.shape, bool)
    for farm, output in enumerate(outputs):
        by_output, is_confirmed = _factors_by_output(runs.known, output, usual, farm)
        is_untested = ~is_confirmed | np.isnan(revisions.ratios[farm])
        by_climate = is_untested & _beyond_climate(runs, output, usual, farm)
        by_climate |= np.fmax.reduce(speeds[farm], axis=-1) > _IMPOSSIBLE_M_S
        alone = np.where(by_climate & (by_output == 1), _KM_H, by_output)
        alone[~usable[farm]] = 1
        if (alone != 1).any() or revisions.jumps[farm].any():
            factors = _follow(runs, revisions, alone, output, usual, farm) if are_real else alone
            faulty[farm] = usable[farm] & (factors != 1)
            with_older[farm] = faulty[farm] & (by_output != 1)
    return faulty, with_older


@dataclass(frozen=True)
class _Revisions:
    """Each [farm, run] beside the last usable run before it."""

    previous: Array
    """That run's position, or -1."""
    ratios: Array
    """Of their mean winds over the hours that they share. NaN where those are too few."""
    jumps: Array
    """Whether the newer is the older in another unit."""

    @classmethod
    def of(cls, runs: WeatherRuns, usable: Array, usual: UsualRuns) -> "_Revisions":
        last_usable = last_known_position(np.where(usable, 0.0, np.nan))
        previous = np.full_like(last_usable, -1)
        previous[:, 1:] = last_usable[:, :-1]
        previous[~usable] = -1
        newer, older = shared_speeds(runs, np.arange(usable.shape[1]), previous)
        newer_mean = known_mean(newer, at_least=LEAST_VALUES)
        older_mean = known_mean(older, at_least=LEAST_VALUES)
        ratios = np.maximum(newer_mean, 1e-3) / np.maximum(older_mean, 1e-3)

        usual_jump_m_s = np.full(len(usable), _UNKNOWN_JUMP_M_S)
        if usual.jump_m_s is not None:
            usual_jump_m_s = np.nan_to_num(usual.jump_m_s, nan=_UNKNOWN_JUMP_M_S)
        # Runs that lie further apart differ more.
        runs_apart = np.arange(usable.shape[1]) - previous
        least_m_s = _SIGMAS * usual_jump_m_s[:, None] * np.sqrt(runs_apart)
        jumps = np.abs(newer_mean - older_mean) > least_m_s
        for farm, run in zip(*np.nonzero(jumps), strict=True):
            jumps[farm, run] = _is_one_factor(newer[farm, run], older[farm, run])
        return cls(previous, ratios, jumps)


def _is_one_factor(newer: Array, older: Array) -> bool:
    """Tell whether two runs differ by a unit's factor at nearly every hour, as no front does."""
    shared = ~np.isnan(newer)
    low, high = sorted([newer[shared], older[shared]], key=np.mean)
    factor = high.mean() / max(low.mean(), 1e-3)
    has_risen = np.nanmean(newer) > np.nanmean(older)
    if not (_LEAST_RISE if has_risen else _LEAST_FALL) < factor < _MOST_FACTOR:
        return False
    telling = (high > _CALM_M_S * factor) | (low > _CALM_M_S)  # either may have had wind
    if telling.sum() < LEAST_VALUES:
        telling[:] = True
    nearer_to_factor_than_to_one = high[telling] > np.sqrt(factor) * low[telling]
    if nearer_to_factor_than_to_one.mean() < _NEARLY_EVERY_HOUR:
        return False
    return bool(np.std(high - factor * low) <= _SCALING_FITS * np.std(high - low))


def _follow(
    runs: WeatherRuns,
    revisions: _Revisions,
    alone: Array,
    output: Output,
    usual: UsualRuns,
    farm: int,
) -> Array:
    """Carry one farm's unit from run to run. `alone` is each run's factor by other evidence."""
    means_m_s = known_mean(runs.values["speed"][farm])
    climate_m_s = np.nan if usual.mean is None else usual.mean[farm]
    known_ns = runs.known.asi8
    factors = np.ones(len(alone))
    first_faulty = 0
    mended_until_ns = known_ns[0]
    for run, previous in enumerate(revisions.previous[farm].tolist()):
        ratio = revisions.ratios[farm, run]
        inherited = factors[previous] if previous >= 0 else 1.0
        if inherited == 1:
            first_faulty = run
            if revisions.jumps[farm, run]:
                factors[run] = ratio
        elif _is_nearer(inherited * ratio, 1, than=inherited):
            # The feed is mended, though the last days' output will go on speaking against it.
            mended_until_ns = known_ns[run] + _OUTPUT_SPAN.value
        else:
            # It agrees with a faulty run. That counts while the wind stays far from the climate's,
            # and until the farm shows that such a wind has really come.
            level = float(known_mean(means_m_s[first_faulty : run + 1]) / climate_m_s)
            is_recent = known_ns[run] - known_ns[first_faulty] <= _LONGEST_CHAIN.value
            is_borne_out = output.bears_out(runs.known[[first_faulty, run]], inherited)
            if is_recent and not is_borne_out and _is_nearer(level, inherited, than=1):
                factors[run] = inherited
        if factors[run] == 1 and known_ns[run] >= mended_until_ns:
            factors[run] = alone[run]
    return factors


def _is_nearer(value: float, to: float, than: float) -> bool:
    """Compare as ratios. NaN is near to nothing."""
    value = max(value, 1e-6)
    return bool(abs(np.log(value / to)) < abs(np.log(value / than)))


def _factors_by_output(
    times: pd.DatetimeIndex, output: Output, usual: UsualRuns, farm: int
) -> tuple[Array, Array]:
    """Give the factor that the last days' output proves at each time, or 1.

    The second array tells where there were readings enough to look.
    """
    if output.curve is None:
        return np.ones(len(times)), np.zeros(len(times), bool)
    is_pair = ~np.isnan(output.shares + output.speeds_m_s)
    made = np.where(is_pair, output.shares, np.nan)
    speeds_m_s = np.where(is_pair, output.speeds_m_s, np.nan)
    last = last_arrived(output.clock, times)
    steps = _OUTPUT_SPAN // output.clock.step
    pairs = trailing_sums(is_pair, last, steps)

    def mean(values: Array) -> Array:
        return np.asarray(trailing_sums(values, last, steps) / np.maximum(pairs, 1))

    # The mean squared error of each account of the output.
    expected = output.usual(speeds_m_s)
    if_sound = mean((made - expected) ** 2)
    best_size = mean(made * expected) / np.maximum(mean(expected**2), 1e-9)
    if_other_size = mean(made**2) - best_size * mean(made * expected)
    if_constant = mean(made**2) - mean(made) ** 2
    if_other_unit = mean((made - output.usual(speeds_m_s / _FACTORS[:, None])) ** 2)

    factors = _FACTORS[if_other_unit.argmin(axis=0)]
    is_proven = if_other_unit.min(axis=0) < _MUCH_BETTER * np.minimum(if_other_size, if_constant)
    is_proven &= if_sound > _LEAST_MISS
    if usual.mean is not None:
        level = mean(speeds_m_s) / usual.mean[farm]
        is_proven &= np.where(factors > 1, level > _WINDY, level < _CALM)
    is_enough = pairs >= _LEAST_READINGS
    return np.where(is_enough & is_proven, factors, 1.0), is_enough & (if_sound <= _LEAST_MISS)


def _beyond_climate(runs: WeatherRuns, output: Output, usual: UsualRuns, farm: int) -> Array:
    """Mark one farm's runs that are too windy for a storm, or a storm that the farm denies."""
    speeds_m_s = runs.values["speed"][farm]
    if usual.windiest is None or usual.strongest is None:
        return np.zeros(len(speeds_m_s), bool)
    by_mean = known_mean(speeds_m_s) / usual.windiest[farm]
    by_peak = np.fmax.reduce(speeds_m_s, axis=-1) / usual.strongest[farm]
    excess = np.fmax(by_mean, by_peak)
    is_beyond = excess > _BEYOND_STORMS
    if output.curve is None:
        return np.asarray(is_beyond)

    clock = output.clock
    for run in np.flatnonzero(excess > _STORM).tolist():
        newest = last_arrived(clock, runs.known[[run]])[0]
        lead = np.abs(runs.issued[run] + runs.leads - clock.ends[newest]).argmin()
        speed_m_s = speeds_m_s[run, lead]
        if newest >= 0 and speed_m_s < _CUT_OUT_M_S:
            is_beyond[run] |= output.usual(speed_m_s) - output.shares[newest] > _CONTRADICTION
    return np.asarray(is_beyond)
