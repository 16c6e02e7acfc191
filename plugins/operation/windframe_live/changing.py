"""Take a changed farm or market into a live folder. Its history stays, and it is refitted."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from windframe import Fleet, UsageError, notify
from windframe.commands import key_of
from windframe.configs import (
    apply_overrides,
    compose_config,
    with_full_paths,
    without_secrets,
)
from windframe.jobs import Job
from windframe.sources import conform, known_at, without_future_readings
from windframe_checks.reference_curve import ReferenceCurves
from windframe_live.cycle.last_good import keep_as_good
from windframe_live.cycle.refitting import SHRUNK, adopt, fit_on, trainable
from windframe_live.cycle.trading import edited_config
from windframe_live.cycle.working_model import FIRST_MODEL, working_model
from windframe_live.folder import write_settings
from windframe_live.monitor.alerts import OF_OUTPUT, close
from windframe_live.station import Station
from windframe_live.store.archive import DATED_CAPACITY
from windframe_live.store.layout import layout_of
from windframe_live.words import listed

_ABOVE_CAPACITY = 1.05


def change(station: Station, overrides: Sequence[str], time: pd.Timestamp | None = None) -> str:
    """Make the change whole or not at all, and say what it was. `time` stands for the clock."""
    with station.locked():
        now = time or station.time(None)
        model = station.model(working_model(station, now)[0])
        config = edited_config(station, model) | {"farm": station.settings["farm"]}
        was_summed = config["farm"].get("farms") or []
        keeps_columns = station.store.fact("site").get("names_its_columns", False)
        job = Job.prepare(_changed_config(config, overrides, keeps_columns))
        fleet = without_future_readings(known_at(job.fleet, now), now)[0]
        fleet = _in_the_stores_order(fleet, station.blank)

        # A file is read again with its new turbines scaled in, as far back as it reaches.
        reading = dict(job.fleet.reading)
        is_summed = reading.get("combine") == "sum"
        has_new_turbines = is_summed and set(reading["farms"]) != set(was_summed)
        since = fleet.span()[0] if has_new_turbines else now
        if not is_summed:
            reading["farms"] = list(fleet.farms)
        config = without_secrets(job.config | {"farm": {**job.config["farm"], **reading}})
        text = _words(station, fleet, overrides, has_new_turbines)

        store = station.store
        with store.transaction():
            _keep_sizes(station, fleet, since, now)
            site = store.fact("site")
            layout = layout_of(fleet) | {key: site["layout"][key] for key in ("start", "name")}
            groups = {name: list(farms) for name, farms in job.groups.items()}
            if any(key_of(each).startswith("farm.columns") for each in overrides):
                site["names_its_columns"] = True
            store.keep("site", site | {"layout": layout, "groups": groups})
            changed = Station(station.folder, store)
            changed.archive.take_in(fleet, now, punctual=time is not None)
            _refit(changed, config, now, text)
            keep_as_good(changed, config["farm"], fleet, now)
            kept = {"farm": config["farm"], "market": config.get("market")}
            write_settings(station.folder, station.settings | kept)
    return text


def _changed_config(
    config: Mapping[str, Any], overrides: Sequence[str], keeps_columns: bool
) -> dict[str, Any]:
    keys = [key_of(each) for each in overrides]
    for key in keys:
        if not (key.startswith(("farm.", "market.")) or key == "market"):
            raise UsageError(
                f"{key} cannot be changed in a live folder, whose record would then mix two "
                "questions. It takes farm.KEY, market and market.KEY."
            )
    changed = dict(config)
    of_the_market = [each for each in overrides if key_of(each).startswith("market")]
    if "market" in keys:  # another kind of market starts from its own defaults
        changed["market"] = compose_config(of_the_market)["market"]
        overrides = [each for each in overrides if each not in of_the_market]
    elif of_the_market and "market" not in changed:
        raise UsageError("The folder has no market. Name one too, like market=two_price.")

    # The farms and their columns are found anew, so that new ones are taken in.
    farm = {key: value for key, value in changed["farm"].items() if key != "farms"}
    columns = dict(farm.get("columns") or {})
    if isinstance(columns.get("power"), list) and not keeps_columns:
        del columns["power"]
    if "farm.turbines" in keys and "farm.capacity" not in keys and farm.get("turbine"):
        farm["capacity"] = None
    changed["farm"] = farm | {"columns": columns or None}
    return with_full_paths(apply_overrides(changed, overrides))


def _in_the_stores_order(fleet: Fleet, blank: Fleet) -> Fleet:
    """New farms come last, so that what is stored keeps its place."""
    if (fleet.step, fleet.stamp, fleet.zone) != (blank.step, blank.stamp, blank.zone):
        raise UsageError(
            "The step, the stamp and the zone stay those of the folder's history. To read a file "
            "in another zone, set farm.power_timezone."
        )
    farms = [*blank.farms, *(farm for farm in fleet.farms if farm not in blank.farms)]
    mend = f"Set farm.result_unit={blank.unit} to convert them."
    ordered = conform(fleet, farms, fleet.context, blank.unit, mend)
    held = np.append(blank.capacity, np.full(len(farms) - len(blank.farms), np.nan))
    return replace(ordered, capacity=np.where(np.isnan(ordered.capacity), held, ordered.capacity))


def _keep_sizes(station: Station, fleet: Fleet, since: pd.Timestamp, now: pd.Timestamp) -> None:
    """Date each new capacity, unless a file does. `since` is when the readings have it at last."""
    if fleet.dated_capacity:
        return
    dated = station.store.fact(DATED_CAPACITY, {})
    shrunk = station.store.fact(SHRUNK, [])
    stored = station.archive.fleet(now, with_runs=False)
    sizes = zip(stored.farms, stored.power, stored.capacity, fleet.capacity, strict=False)
    for farm, power, old, new in sizes:
        if np.isnan(old + new) or np.isclose(old, new):
            continue
        earlier = dated.get(farm, [(0, old)])
        peak = np.nanquantile(np.append(power[stored.ends <= since], 0), 0.99)
        too_large = np.flatnonzero(power > _ABOVE_CAPACITY * old)
        if new < old and peak > new:
            shrunk.append((farm, since.isoformat(), new / old))
            dated[farm] = [(time_ns, size * new / old) for time_ns, size in earlier]
        elif new > old and not (peak > _ABOVE_CAPACITY * old and too_large[0] < len(power) / 2):
            outgrown = stored.ends[too_large[0]] - stored.step if len(too_large) else since
            dated[farm] = [*earlier, (min(outgrown, since).value, new)]
        else:  # the readings never fitted the old one, which was only wrong
            dated.pop(farm, None)
    station.store.keep(DATED_CAPACITY, dated)
    station.store.keep(SHRUNK, shrunk)


def _refit(station: Station, config: Mapping[str, Any], now: pd.Timestamp, text: str) -> None:
    # The change explains what these alerts saw, so their days may train.
    for alert in station.journal.alerts(now, only_open=True):
        if alert.kind in OF_OUTPUT:
            close(station, alert, now)
    stored = station.archive.fleet(now)
    capacity = np.where(np.isnan(stored.capacity), np.nanmax(stored.power, axis=1), stored.capacity)
    reference = ReferenceCurves(**station.in_use(now).usual | {"capacity": capacity.tolist()})
    sound = trainable(station, stored, reference, now)
    adopt(station, fit_on(config, sound), sound, now, text)
    station.store.keep(FIRST_MODEL, station.in_use(now).number)


def _words(station: Station, fleet: Fleet, overrides: Sequence[str], has_new_turbines: bool) -> str:
    news = [key_of(each) for each in overrides]
    news += [f"the farm {farm}" for farm in fleet.farms if farm not in station.blank.farms]
    if has_new_turbines:
        news.append("the turbines of the sum")
        if not any(key in news for key in ("farm.capacity", "farm.turbines")):
            notify("The turbines have changed. If the capacity has too, set farm.capacity.")
    return f"The operator changed {listed(news or ['nothing'])}, and a new model was fitted."
