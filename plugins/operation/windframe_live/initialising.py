"""Make a live folder: settle how the inputs are read, backtest, and fit."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import httpx
import pandas as pd
import sqlalchemy as sa
from filelock import FileLock

from windframe import Fleet, Run, UsageError, notify
from windframe.commands import check_outputs, explain_write_errors, input_key_of, without_password
from windframe.configs import without_secrets
from windframe.jobs import Job, fit_model, run_backtest
from windframe.sources import known_at, without_future_readings
from windframe_live.cycle.last_good import keep_as_good
from windframe_live.cycle.refitting import adopt
from windframe_live.folder import (
    BACKTEST,
    LATEST,
    LOCK,
    MODELS,
    SETTINGS,
    SQLITE,
    STORE_FILES,
    UNFINISHED,
    model_files,
    write_settings,
)
from windframe_live.monitor.expectations import EXPECTATIONS, expectations_of
from windframe_live.station import Station, read_time, refuse_future
from windframe_live.store.database import Store, StoreError, new_schema_name
from windframe_live.store.home import claim
from windframe_live.store.layout import layout_of
from windframe_live.store.schema import cycles
from windframe_live.timetable import read_deadline, refit_every

IN_OPERATION: dict[str, Any] = dict.fromkeys(["end", "test_start", "validation_start", "refit"])
IN_OPERATION |= {"period": "test", "in_sample": False}
"""What a task says about its test period has no meaning in a live folder."""


def refuse_pool(config: Mapping[str, Any]) -> None:
    """A folder takes in every farm of its inputs, so it cannot keep to a part of them."""
    if config["farm"].get("pool") is not None:
        raise UsageError(
            "A live folder takes no farm.pool. Give it only its own farms' power, as a list of "
            "their files or with farm.rows."
        )


def initialise(
    folder: Path,
    config: Mapping[str, Any],
    *,
    now: str | None = None,
    refit: str = "30d",
    deadline: str | None = None,
    store: str = "sqlite",
    webhook: str | None = None,
    fleet: Fleet | None = None,
) -> tuple[Station, Run | None]:
    """Give the station, and its backtest where the data were enough for one."""
    refuse_pool(config)
    settings = _settings(folder, config, refit, store, webhook) | {"deadline": deadline}
    database = Store(folder / SQLITE) if store == "sqlite" else Store(store, settings["schema"])
    if store != "sqlite":
        database.rows(sa.select(1))  # fails before the training, and not after it
    job = Job.prepare(config, fleet)
    if key := input_key_of(folder / LATEST, job.config):
        raise UsageError(
            f"Forecasts would go to {folder / LATEST}, which {key} reads. Name another folder."
        )
    if job.fleet.target != "power":
        raise UsageError("Live operation forecasts power. For wind, use `fit` and `predict`.")
    if not job.task.causal:
        raise UsageError(f"task={job.task.name} trains on the future. Pick another for live use.")
    read_deadline(deadline, job.task)
    if now is None:
        time = pd.Timestamp.now("UTC").floor("s").as_unit("ns")
        known, early = without_future_readings(job.fleet, time)
        for doubt in early:
            notify(doubt.message)
    else:
        time = read_time(now, job.fleet.zone, "now")
        refuse_future(time, job.fleet.zone, "now")
        known = known_at(job.fleet, time)
        if job.fleet.is_new:
            known = replace(known, new_until=time)
        elif pd.isna(known.power[known.is_scored]).all():
            first = job.fleet.span()[0].tz_convert(known.zone)
            raise UsageError(f"No power is known by now={now}. The data begin on {first:%F}.")
    run = _backtest(replace(job, fleet=known))
    job = _with_task(replace(job, fleet=known), IN_OPERATION)
    model = fit_model(job)
    tables = list(run.tables if run else ())
    _check_free(folder, tables)
    check_outputs(_files_of(folder, tables), job.config)
    site = {
        "layout": layout_of(known),
        "task": asdict(job.task) | {"quantiles": list(job.task.quantiles)},
        "groups": {name: list(farms) for name, farms in job.groups.items()},
        "created": time.isoformat(),
        "names_its_columns": "power" in (config["farm"].get("columns") or {}),
    }
    with explain_write_errors(folder):
        folder.mkdir(parents=True, exist_ok=True)
    with explain_write_errors(folder), FileLock(folder / LOCK):
        _check_free(folder, tables)
        _clear_unfinished(folder)
        (folder / UNFINISHED).touch()
        if run:
            run.save(folder / BACKTEST, overwrite=True)
        with database.transaction():
            database.create()
            database.keep("site", site)
            database.keep(EXPECTATIONS, expectations_of(run) if run and run.info["causal"] else {})
            database.keep("clock", now and time.isoformat())
            station = Station(folder, database)
            station.archive.take_in(known, time, punctual=True)
            since = min(time, known.span()[1] + known.power_delay)
            adopt(station, model, known, since, "The first model was fitted.")
            keep_as_good(station, model.config["farm"], known, time)
            claim(database, folder)
        settings |= {key: model.config[key] for key in ("farm", "market") if key in model.config}
        write_settings(folder, settings)  # last, so a folder with it is whole
        (folder / UNFINISHED).unlink()
    return station, run


def _settings(
    folder: Path, config: Mapping[str, Any], refit: str, store: str, webhook: str | None
) -> dict[str, Any]:
    refit_every(refit)
    _check_free(folder)
    if config["out"] is not None:
        raise UsageError(f"live init writes into {folder}, so out= would be ignored. Drop it.")
    kept = {"store": without_password(store), "webhook": webhook and _without_login(webhook)}
    if kept["store"] != store or without_secrets(config)["farm"] != config["farm"]:
        notify("Passwords are not kept. Later commands take PostgreSQL's from PGPASSWORD.")
    if kept["webhook"] != webhook:
        notify("The webhook's password is not kept. Put its whole address in WINDFRAME_WEBHOOK.")
    schema = None if store == "sqlite" else new_schema_name(folder)
    return kept | {"schema": schema, "refit": refit}


def _without_login(webhook: str) -> str:
    """Check a webhook's address, and take out its password. The error shows nothing of it."""
    try:
        address = httpx.URL(webhook)
    except httpx.InvalidURL:
        address = httpx.URL()
    if address.scheme not in ("http", "https") or not address.host:
        raise UsageError("webhook= must be an address, like https://host/path.")
    if not address.password:
        return webhook
    return str(address.copy_with(username=address.username, password=None))


def _files_of(folder: Path, tables: Sequence[str] = ()) -> list[Path]:
    """Give what a live folder writes, now or in a later cycle."""
    names = [LATEST, BACKTEST, *STORE_FILES, *(f"{name}.parquet" for name in tables)]
    return [folder / name for name in names] + model_files(folder)


def _check_free(folder: Path, tables: Sequence[str] = ()) -> None:
    """Refuse a folder in which live operation would replace anything that it did not write."""
    if folder.exists() and not folder.is_dir():
        raise UsageError(f"{folder} is a file. Name a folder.")
    if (folder / SETTINGS).exists() or _has_forecasts(folder):
        raise UsageError(f"{folder} is a live folder already, and stays so. Name another.")
    leftovers = _leftovers(folder)
    taken = [path for path in _files_of(folder, tables) if path not in leftovers]
    taken = [path for path in taken if os.path.lexists(path)]
    if (folder / MODELS).is_file():
        taken.append(folder / MODELS)
    if (folder / LOCK).is_file() and (folder / LOCK).stat().st_size:  # locking would empty it
        taken.append(folder / LOCK)
    if taken:
        names = ", ".join(path.relative_to(folder).as_posix() for path in taken)
        raise UsageError(
            f"{folder} holds {names}, which live operation would replace. "
            f"Name a new folder, as in `windframe live init {folder / 'live'} …`."
        )


def _has_forecasts(folder: Path) -> bool:
    if not (folder / SQLITE).is_file():
        return False
    try:
        return bool(Store(folder / SQLITE).first(sa.select(cycles.c.origin)))
    except StoreError:
        return False


def _leftovers(folder: Path) -> list[Path]:
    """Give what an `init` that was stopped may have written."""
    if not (folder / UNFINISHED).exists():
        return []
    return [folder / name for name in (BACKTEST, f"{MODELS}/1.wf", *STORE_FILES)]


def _clear_unfinished(folder: Path) -> None:
    for path in _leftovers(folder):
        if path.is_file():  # the backtest is a folder, and is saved over
            path.unlink()


def _with_task(job: Job, changes: Mapping[str, Any]) -> Job:
    config = job.config | {"task": job.config["task"] | dict(changes)}
    return replace(job, config=config, task=replace(job.task, **changes))


def _backtest(job: Job) -> Run | None:
    if job.fleet.is_new:
        notify("There are no readings, so no backtest says what error to expect.")
        return None
    left = job.fleet.span()[1] - job.task.test_period(job.fleet)[0]
    if job.task.test_start and left < pd.Timedelta(days=2):
        notify("task.test_start leaves nothing to test on, so the last part of the data tests.")
        job = _with_task(job, {"test_start": None, "end": None})
    try:
        run = run_backtest(job)
    except UsageError as error:
        notify(f"There is no backtest, so no alert will watch the errors. {error}")
        return None
    if not run.info["causal"]:
        notify("The backtest is not causal, so it does not set the error to expect.")
    return run
