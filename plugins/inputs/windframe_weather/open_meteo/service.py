"""Open-Meteo as a weather service."""

from contextlib import ExitStack, closing, suppress

import numpy as np
import pandas as pd
from filelock import FileLock

from windframe import UsageError, notify
from windframe.sources import WeatherRuns, complete_wind
from windframe_weather.open_meteo.archive import Archive
from windframe_weather.open_meteo.client import Client, Failure, Unavailable
from windframe_weather.open_meteo.models import DEFAULT, WeatherModel, find_model
from windframe_weather.open_meteo.store import folder_of
from windframe_weather.service import Order, WeatherService

_HOUR = pd.Timedelta(hours=1)
_EVERY = "12h"  # the runs at 06 and 18 UTC would double a download, and serve few daily origins
_RECENT = 48 * _HOUR
_FREE_CALLS_AN_HOUR = 5_000
_FREE_CALLS_A_DAY = 10_000


class OpenMeteo(WeatherService):
    """Asks only the Single Runs and Previous Runs APIs. The others' past is nearly an analysis."""

    def runs(self, order: Order) -> dict[str, WeatherRuns]:
        models = [find_model(name) for name in order.models or [DEFAULT]]
        now = pd.Timestamp.now("UTC")
        found = {}
        with ExitStack() as stack:
            client = stack.enter_context(closing(Client(can_wait=not order.in_operation)))
            # A sweep's jobs wait for the first to download. A forecast that is due cannot wait.
            lock = FileLock(folder_of(client.host) / "download.lock")
            with suppress(OSError):  # which a timeout is too
                stack.enter_context(lock.acquire(timeout=10 if order.in_operation else -1))
            archives = {
                model: [
                    Archive(client, model, place, _issue_times(order, model, now), now)
                    for place in order.locations
                ]
                for model in models
            }
            everything = [archive for each in archives.values() for archive in each]
            for archive in everything:
                stack.callback(archive.store.close)
            _announce(client, models, sum(archive.calls_needed() for archive in everything))
            failure: UsageError | None = None
            for model, own in archives.items():
                if not isinstance(failure, Unavailable):
                    failure = _download(own, order.in_operation)
                if runs := _joined(model, own, order.in_operation):
                    found[model.name] = runs
                _report(model, runs, failure, order, now)
        return found


def _issue_times(order: Order, model: WeatherModel, now: pd.Timestamp) -> pd.DatetimeIndex:
    newest = now - model.delay
    times = pd.date_range(order.first.ceil(_EVERY), min(order.last, newest), freq=_EVERY, unit="ns")
    if order.in_operation:
        recent = pd.date_range((now - _RECENT).ceil(_EVERY), newest, freq=_EVERY, unit="ns")
        return times.union(recent)
    return times


def _announce(client: Client, models: list[WeatherModel], calls: float) -> None:
    names = ", ".join(model.name for model in models)
    terms = "" if client.is_paid else " Its free tier is for non-commercial use only."
    if any(model.name.startswith("ukmo") for model in models):
        terms += (
            " The Met Office's data are under CC BY-SA 4.0 "
            "(https://creativecommons.org/licenses/by-sa/4.0/)."
        )
    notify(
        f"Weather data of {names} by Open-Meteo.com (https://open-meteo.com/), under CC BY 4.0 "
        f"(https://creativecommons.org/licenses/by/4.0/).{terms} The farm's coordinates are sent "
        f"to {client.host}."
    )
    if not client.is_paid and calls > _FREE_CALLS_AN_HOUR:
        limit = f"hourly allowance of {_FREE_CALLS_AN_HOUR:,}"
        if calls > _FREE_CALLS_A_DAY:
            limit = f"daily allowance of {_FREE_CALLS_A_DAY:,}"
        notify(
            f"The download takes about {calls:,.0f} calls, which passes the free tier's {limit}. "
            "Where it stops, the same command goes on later. WINDFRAME_OPEN_METEO_KEY selects the "
            "paid service."
        )


def _download(archives: list[Archive], with_newest: bool) -> UsageError | None:
    """Give what stopped the download, if anything did."""
    try:
        for archive in archives if with_newest else ():
            archive.download_newest()
        for archive in archives:
            archive.download()
    except UsageError as failure:
        return failure
    failures = [each for archive in archives for each in archive.failures.values()]
    if failures and not with_newest:
        notify(f"{len(failures):,} runs failed, and are asked for again next time: {failures[0]}.")
        return None
    return next(iter(failures), None)


def _joined(model: WeatherModel, archives: list[Archive], with_newest: bool) -> WeatherRuns | None:
    by_place = [archive.runs(with_newest) for archive in archives]
    if not (issued := sorted(set().union(*by_place))):
        return None
    blank = np.full(archives[0].store.shape, np.nan, np.float32)
    values = np.array([[runs.get(time, blank) for time in issued] for runs in by_place])
    variables = {name: values[..., column] for column, name in enumerate(model.variables)}
    return WeatherRuns(
        issued=pd.DatetimeIndex(issued).as_unit("ns"),
        leads=model.leads,
        values=complete_wind({k: v for k, v in variables.items() if not np.isnan(v).all()}),
        delay=model.delay,
        instant=True,
    )


def _report(
    model: WeatherModel,
    runs: WeatherRuns | None,
    failure: UsageError | None,
    order: Order,
    now: pd.Timestamp,
) -> None:
    """Say what is missing. Only a model in operation goes on after a failure."""
    if failure is None:
        wanted = _issue_times(order, model, now)
        if runs is None:
            notify(
                f"Open-Meteo has no runs of {model.name} from {order.first:%Y-%m-%d} to "
                f"{order.last:%Y-%m-%d}. Its archive starts on {model.archive_from:%Y-%m-%d}."
            )
        elif len(gaps := wanted[wanted > runs.issued[0]].difference(runs.issued)):
            notify(
                f"Open-Meteo lacks {len(gaps):,} runs of {model.name}, the last of "
                f"{gaps[-1]:%Y-%m-%d %H:%M} UTC. Older runs stand in for them."
            )
        return
    text = f"Open-Meteo failed to give {model.name}"
    text += f": {failure}." if isinstance(failure, Failure) else f". {failure}"
    if not order.in_operation:
        if isinstance(failure, Failure) and runs is not None:
            text += " What has arrived is cached, so the same command goes on from there."
        raise UsageError(text)
    if runs is None:
        notify(f"{text} No run of it is cached.")
    else:
        newest = runs.issued[-1]
        notify(
            f"{text} The newest cached run is used. It is of {newest:%Y-%m-%d %H:%M} UTC, and "
            f"{(now - newest) / _HOUR:,.0f} h old."
        )
