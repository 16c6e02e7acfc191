"""What was known of a fleet at a time. Backtests, `predict` and live operation all ask here."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from windframe.contract.arrays import Array
from windframe.data.doubts import Doubt
from windframe.data.fleet import Fleet
from windframe.data.weather import WeatherRuns


def known_at(fleet: Fleet, time: pd.Timestamp) -> Fleet:
    """Keep only the readings, runs and notices whose own time plus their delay has come."""

    def published(runs: WeatherRuns) -> WeatherRuns | None:
        return runs.take(np.asarray(runs.known <= time))

    notices = fleet.notices
    if notices is not None:
        notices = notices[notices["published"] <= time]
        replaced_later = notices["replaced"] > time
        notices = notices.assign(replaced=notices["replaced"].mask(replaced_later))
    not_arrived = fleet.ends + fleet.power_delay > time
    return replace(each_runs(hide(fleet, not_arrived), published), notices=notices)


def known_for_revision(
    fleet: Fleet, origin: pd.Timestamp, now: pd.Timestamp, runs_by: pd.Timestamp
) -> Fleet:
    """Let an origin know the notices that have come by `now`, and the runs that by `runs_by`.

    The readings stay those of the origin, since a model counts its leads from there.
    """

    def brought_forward(runs: WeatherRuns) -> WeatherRuns:
        stays = (runs.known <= origin) | (runs.known > runs_by)
        return replace(runs, published=runs.known.where(stays, origin))

    fleet = each_runs(known_at(fleet, now), brought_forward)
    if (notices := fleet.notices) is not None:
        times = {key: notices[key].clip(upper=origin) for key in ("published", "replaced")}
        fleet = replace(fleet, notices=notices.assign(**times))
    return known_at(fleet, origin)


def since(fleet: Fleet, first: pd.Timestamp) -> Fleet:
    """Drop the intervals and the runs that are only about the time before `first`."""

    def recent(runs: WeatherRuns) -> WeatherRuns | None:
        keep = np.asarray(runs.issued + runs.leads[-1] >= first)
        # The last one before stays however old it is, since its age tells that the next is late.
        known_before = int((runs.known <= first).sum())
        keep[max(known_before - 1, 0) :] = True
        return runs.take(keep)

    count = fleet.power.shape[1]
    start = int(np.clip((first - fleet.start) // fleet.step, 0, count - 1))
    return each_runs(fleet.intervals(start, count), recent)


def all_known(fleet: Fleet) -> Fleet:
    """Take all that has no time of publication as known, since the data that hold it are here."""
    fleet = replace(fleet, availability_log={}, known_ahead_lead=None)
    return each_runs(fleet, lambda runs: replace(runs, is_series=False, series_lead=None))


def without_future_readings(fleet: Fleet, now: pd.Timestamp) -> tuple[Fleet, list[Doubt]]:
    """Hide the readings of intervals that have not ended. Those not even begun raise a doubt."""
    starts = fleet.ends - fleet.step
    impossible = ~np.isnan(fleet.power) & (starts > now)
    present = hide(fleet, fleet.ends > now)
    if not impossible.any():
        return present, []
    intervals = np.flatnonzero(impossible.any(axis=0))
    doubt = Doubt(
        "future readings",
        f"{impossible.sum():,} readings are dated after now, and are left out.",
        farms=fleet.farms_where(impossible.any(axis=1)),
        input="power",
        start=starts[intervals[0]],
        end=fleet.ends[intervals[-1]],
        mend="Check their time zone.",
        left_out=True,
    )
    return present, [doubt]


def hide(fleet: Fleet, hidden: Array) -> Fleet:
    """Make measurements missing where a mask that broadcasts to [farm, interval] is set."""
    if not hidden.any():
        return fleet

    def masked(values: Array) -> Array:
        return np.where(hidden, np.nan, values)

    available = fleet.measured_availability
    return replace(
        fleet,
        power=masked(fleet.power),
        measured={name: masked(values) for name, values in fleet.measured.items()},
        measured_availability=None if available is None else masked(available),
    )


def each_runs(fleet: Fleet, change: Callable[[WeatherRuns], WeatherRuns | None]) -> Fleet:
    """Change the runs of every provider, of weather and of power. None drops the provider."""

    def changed(by_provider: Mapping[str, WeatherRuns]) -> dict[str, WeatherRuns]:
        results = {name: change(runs) for name, runs in by_provider.items()}
        return {name: runs for name, runs in results.items() if runs is not None}

    with_weather = fleet.with_weather_runs(changed(fleet.weather_runs))
    return replace(with_weather, forecasts=changed(fleet.forecasts))
