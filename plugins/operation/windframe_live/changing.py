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
from windframe_live.cycle.refitting import adopt, fit_on, trainable
from windframe_live.cycle.steps import without_notes
from windframe_live.cycle.trading import edited_config
from windframe_live.cycle.working_model import newest_model
from windframe_live.folder import write_settings
from windframe_live.initialising import refuse_pool
from windframe_live.monitor.alerts import OF_OUTPUT, close
from windframe_live.resizing import dated_setting
from windframe_live.station import FIRST_MODELS, Station
from windframe_live.store.archive import DATED_CAPACITY
from windframe_live.store.layout import layout_of
from windframe_live.words import listed

_OF_THE_TURBINES = "farms", "turbine_ratios"


def change(station: Station, overrides: Sequence[str], time: pd.Timestamp | None = None) -> str:
    """Make the change whole or not at all, and say what it was. `time` stands for the clock."""
    with station.locked():
        now = time or station.time(None)
        model = station.model(newest_model(station))
        config = edited_config(station, model) | {"farm": station.settings["farm"]}
        if not config["farm"].get("source"):
            raise UsageError("This folder got its data from Python, so it cannot read them anew.")
        was_summed = config["farm"].get("farms") or []
        keeps_columns = station.store.fact("site").get("names_its_columns", False)
        job = Job.prepare(_changed_config(config, overrides, keeps_columns))
        fleet = _known(job, station, now)
        stored = station.archive.fleet(now, with_runs=False)
        if not fleet.dated_capacity and (dated := dated_setting(stored, fleet, now)):
            farm = job.config["farm"] | {"capacity": dated}
            with without_notes():
                job = Job.prepare(job.config | {"farm": farm})
            fleet = _known(job, station, now)

        reading = dict(job.fleet.reading)
        is_summed = reading.get("combine") == "sum"
        has_new_turbines = is_summed and bool(was_summed) and {*reading["farms"]} != {*was_summed}
        if not is_summed:
            reading["farms"] = list(fleet.farms)
        config = without_secrets(job.config | {"farm": {**job.config["farm"], **reading}})
        text = _words(station, fleet, overrides, has_new_turbines)

        store = station.store
        with store.transaction():
            store.keep(DATED_CAPACITY, dict(fleet.dated_capacity))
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
    farm = {key: value for key, value in changed["farm"].items() if key not in _OF_THE_TURBINES}
    columns = dict(farm.get("columns") or {})
    if isinstance(columns.get("power"), list) and not keeps_columns:
        del columns["power"]
    if "farm.turbines" in keys and "farm.capacity" not in keys and farm.get("turbine"):
        farm["capacity"] = None
    changed["farm"] = farm | {"columns": columns or None}
    changed = apply_overrides(changed, overrides)
    refuse_pool(changed)
    return with_full_paths(changed)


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


def _known(job: Job, station: Station, now: pd.Timestamp) -> Fleet:
    fleet, _ = without_future_readings(known_at(job.fleet, now), now)
    return _in_the_stores_order(fleet, station.blank)


def _refit(station: Station, config: Mapping[str, Any], now: pd.Timestamp, text: str) -> None:
    # The change explains what these alerts saw, so their days may train.
    for alert in station.journal.alerts(now, only_open=True):
        if alert.kind in OF_OUTPUT:
            close(station, alert, now)
    stored = station.archive.fleet(now)
    peaks = np.fmax.reduce(stored.power, axis=1)
    capacity = np.where(np.isnan(stored.capacity), peaks, stored.capacity)
    usual = station.model_row(newest_model(station)).usual
    reference = ReferenceCurves(**usual | {"capacity": capacity.tolist()})
    sound = trainable(station, stored, reference, now)
    first_models = {"": adopt(station, fit_on(config, sound), sound, now, text)}
    shared = {key: config[key] for key in ("farm", "market") if key in config}
    for added in station.added:
        own = added.model(newest_model(added)).config
        own = {key: value for key, value in own.items() if key != "market"}
        own |= shared if added.trades else {"farm": config["farm"]}
        first_models[added.schedule] = adopt(added, fit_on(own, sound), sound, now, text)
    station.store.keep(FIRST_MODELS, first_models)


def _words(station: Station, fleet: Fleet, overrides: Sequence[str], has_new_turbines: bool) -> str:
    news = [key_of(each) for each in overrides]
    news += [f"the farm {farm}" for farm in fleet.farms if farm not in station.blank.farms]
    if has_new_turbines:
        news.append("the turbines of the sum")
        if not any(key in news for key in ("farm.capacity", "farm.turbines")):
            notify("The turbines have changed. If the capacity has too, set farm.capacity.")
    return f"The operator changed {listed(news or ['nothing'])}, and a new model was fitted."
