"""`windframe live …`. Each imports what it needs, so that `status` and `--help` stay quick."""

import json as json_text
import tempfile
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import pandas as pd

from windframe import UsageError, notify
from windframe.commands import out_path, show_run
from windframe_live.folder import SET_ASIDE, is_live_folder, latest_name
from windframe_live.monitor.failures import failures_reported
from windframe_live.printing import (
    cycle_in_words,
    say,
    say_alerts,
    status_in_words,
    update_in_words,
)
from windframe_live.station import Station, refuse_future
from windframe_live.status import Status, status_of_unopened
from windframe_live.store.database import StoreError
from windframe_live.timetable import last_revision_time
from windframe_live.words import counted, listed, time_words


def init(
    dir: Path,
    *config: str,
    now: str | None = None,
    refit: str = "30d",
    deadline: str | None = None,
    store: str = "sqlite",
    webhook: str | None = None,
    overrides: Sequence[str],
) -> None:
    """Settle how the inputs are read, backtest, and fit. It takes a backtest's settings:

      windframe live init hilltop farm.power=scada.csv farm.weather=nwp.csv task=market_day
      windframe live init hilltop backtest/config.yaml

    now=TIME        use nothing later.
    refit=30d       how often a new model challenges the one in use, or never.
    deadline=11:45  the market's gate, in the farm's zone. After it, a bid is not revised.
    store=URL       postgresql://user@host/name, with the password in PGPASSWORD.
    webhook=URL     gets a POST when an alert opens or closes.
    """
    from windframe.configs import config_from
    from windframe_live.initialising import initialise

    if dir.suffix in (".yaml", ".yml"):
        raise UsageError(f"Name the new folder first, as in `windframe live init DIR {dir}`.")
    composed = config_from([*config, *overrides])
    _, backtest = initialise(
        dir, composed, now=now, refit=refit, deadline=deadline, store=store, webhook=webhook
    )
    if backtest:
        show_run(backtest, dir / "backtest")
    if now:
        say(f"{dir} is ready. `windframe live replay {dir} from={now} to=TIME` goes on from then.")
    else:
        say(f"{dir} is ready. `windframe live run {dir}` makes a forecast.")


def add(
    dir: Path,
    name: str,
    *,
    now: str | None = None,
    deadline: str | None = None,
    closure: str = "0",
    overrides: Sequence[str],
) -> None:
    """Add a schedule with its own task and model, on the folder's store and inputs.

      windframe live add hilltop intraday task=intraday task.step=15min
      windframe live add hilltop week task=week_ahead +method=gbm

    It has the folder's method, unless you name one, and writes DIR/latest-NAME.csv.

    now=TIME        use nothing later.
    deadline=11:45  its market's gate, until which its forecasts are revised.
    closure=30min   how long before delivery its market closes. A later trade does not count.
    """
    from windframe_live.adding import add_schedule

    station = Station(dir)
    added = add_schedule(station, name, overrides, _past_time(station, now), deadline, closure)
    latest = dir / latest_name(added.schedule)
    say(f"{name} is ready. `windframe live run {dir}` now writes {latest} too.")


def run(dir: Path, *, now: str | None = None, revise: bool = False) -> int:
    """Run one cycle: take in what is new, score what has come true, refit if due, and forecast.

    Where an outage, a limit, or a late or faulty input has changed, it revises the forecast. It is
    safe to repeat, to kill, and to start twice. It exits with 0 whenever the origin that is due has
    a forecast, even a degraded one.

    --revise   revise the forecast in any case, unless the deadline has passed.
    now=TIME   set the clock back. A row then arrives at its own time plus its delay.
    """
    from windframe_live.cycle.running import run_cycle

    with failures_reported(dir):
        station = Station(dir)
    stood = {added: added.journal.latest() for added in station.added}
    cycle, is_new = run_cycle(station, None if now is None else station.time(now), revise)
    time = station.time(now)
    if cycle:
        say(cycle_in_words(station, cycle, is_new, dir))
        closed = last_revision_time(station, cycle.origin)
        if revise and not is_new and time > closed:
            say(f"It stands, since revisions ended on {time_words(station.local(closed))}.")
    for added, before in stood.items():
        newest = added.journal.latest()
        if newest and _version(newest) != _version(before):
            say(update_in_words(added, newest, dir))
    status = Status(station, time)
    say_alerts(status.alerts())
    all_have_one = all(each.cycle and each.next_origin > time for each in status.added)
    return 0 if cycle and all_have_one else 1


def explain(
    dir: Path, *, schedule: str | None = None, now: str | None = None, json: bool = False
) -> None:
    """Say why the newest forecast differs from the one before, over the hours that both cover.

    schedule=NAME   one that `live add` has made.
    """
    from windframe_live.cycle.steps import without_notes
    from windframe_live.trading.explaining import as_json, explanation_of

    station = Station(dir).named(schedule)
    if not (cycle := station.journal.latest(station.time(now))):
        raise UsageError("There is no forecast yet. `windframe live run` makes one.")
    with without_notes():
        explanation = explanation_of(station, cycle)
    facts = as_json(station, explanation)
    by_farm = {farm: as_json(station, explanation, farm) for farm in station.farms}
    if json:
        print(json_text.dumps(facts | {"by_farm": by_farm}, indent=2))
        return
    say(facts["text"])
    if explanation and len(by_farm) > 1:
        for farm, of_farm in by_farm.items():
            say(f"  {farm}: {of_farm['text']}")


def total(
    *dir: Path,
    out: str,
    portfolio: str = "total",
    schedule: str | None = None,
    now: str | None = None,
    overwrite: bool = False,
) -> int:
    """Write the sum of several folders' newest forecasts, with one band and one bid.

    A farm without a forecast is named, its hours have no total, and the command exits with 1.
    It does so too where the newest forecast is out of date.

    portfolio=NAME  the total's name in the file.
    schedule=NAME   add up that schedule of each folder.
    """
    from windframe_live.trading.portfolio import Portfolio, write_total

    stations = []
    unopened = []
    for folder in _distinct(dir, "total"):
        try:
            station = Station(folder)
        except UsageError as error:
            if not is_live_folder(folder) or len(dir) == 1:
                raise
            notify(str(error))
            unopened.append(folder.name)
        else:
            stations.append(station.named(schedule))
    summed = (
        Portfolio(portfolio, stations, unopened).total(stations[0].time(now)) if stations else None
    )
    if summed is None:
        raise UsageError("No folder has a forecast yet. `windframe live run` makes one.")
    write_total(summed, stations, out_path(out), overwrite)
    for note in summed.notes:
        notify(note)
    lacking = f", with gaps for {listed(summed.missing)}," if summed.missing else ""
    say(f"Saved the total{lacking} in {out}")
    return int(bool(summed.missing) or summed.is_stale)


def change(dir: Path, *, now: str | None = None, overrides: Sequence[str]) -> None:
    """Take in a new capacity, turbine, group, limit or market. The history stays, and it refits.

      windframe live change hilltop farm.capacity=56MW
      windframe live change hilltop market=two_price market.prices=prices.csv

    Turbines and farms that are new in the file of power are taken in without a key.
    """
    from windframe_live import changing

    station = Station(dir)
    say(changing.change(station, overrides, _past_time(station, now)))
    say(f"`windframe live run {dir}` forecasts with it.")


def replay(dir: Path, *, from_: str, to: str) -> None:
    """Run the cycles of a past period, each seeing only what was known then.

    Both ends are included. The cycles are kept in DIR, marked as replayed.
    """
    from windframe_live.cycle import running

    station = Station(dir)
    first = station.time(from_, "from")
    last = _time_of_to(station, to)
    if last < first:
        raise UsageError(f"to={to} lies before from={from_}. Swap them.")
    count = running.replay(station, first, last)
    remark = " on simulated data" if station.blank.simulated else ""
    say(f"Replayed {counted(count, 'cycle')}{remark}. This is how things stood at their end:")
    status(dir, now=last.isoformat())


def status(dir: Path, *, now: str | None = None, json: bool = False) -> int:
    """Show the state and the alerts. It exits with 1 while an alert is open."""
    facts = _status_of(dir, now)
    if json:
        print(json_text.dumps(facts, indent=2))
    else:
        details = status_in_words(facts) if facts["next_origin"] else ""
        say(f"{dir}: {facts['state']}.{details}")
        say_alerts([alert for alert in facts["alerts"] if alert["until"] is None])
    return int(facts["state"] != "ok")


def accept(dir: Path) -> None:
    """Call the change in a farm's output behind the open alerts lasting.

    They close, their days may train, and the next cycle tries a refit unless refit=never. After a
    loss of capacity, the days before it train at the new level. Alerts on inputs stay open.
    """
    from windframe_live import decisions

    station = Station(dir)
    if kinds := decisions.accept(station):
        say(f"Accepted as lasting: {', '.join(kinds)}. Only a new change opens an alert again.")
    others = station.journal.alerts(decisions.station_time(station), only_open=True)
    if others:
        names = ", ".join(sorted({alert.kind for alert in others}))
        say(f"Only a change in a farm's output can be accepted. These stay until mended: {names}.")
    elif not kinds:
        say("No alert is open.")


def rewind(dir: Path, *, to: str) -> None:
    """Set the cycles after a time aside, so that cycles go on from there.

    The folder as it was is kept as a backup, in DIR/set-aside. Readings and weather runs stay.
    """
    from windframe_live import rewinding

    station = Station(dir)
    time = _time_of_to(station, to)
    rewound = rewinding.rewind(station, time)
    if rewound is None:
        say(f"No cycle lies after {station.local(time).isoformat()}, so nothing is set aside.")
        return
    say(
        f"Set {counted(rewound.forecasts, 'forecast')} aside. `windframe live restore "
        f"{dir / SET_ASIDE / rewound.backup.name} out=DIR` gives the folder as it was."
    )


def backup(dir: Path, *, out: str, overwrite: bool = False) -> None:
    """Save the store, the settings and the models as one file. Cycles may run meanwhile."""
    from windframe_live.backups import back_up

    back_up(Station(dir), out_path(out), overwrite)
    say(f"Saved a backup in {out}. `windframe live restore {out} out=DIR` makes a folder of it.")


def restore(file: Path, *, out: str, store: str | None = None) -> None:
    """Make a new live folder from a backup. It gets a store of its own.

    store=…   sqlite, or postgresql://user@host/name. The default is that of the original.
    """
    from windframe_live import backups

    station = backups.restore(file, out_path(out), store)
    forecasts = counted(len(station.journal.origins()), "forecast")
    say(f"{out} is ready, with {forecasts}. `windframe live run {out}` goes on.")


def rollback(dir: Path, *, model: int | None = None, schedule: str | None = None) -> None:
    """Return to the model before the one in use, or to model=NUMBER. Made forecasts stay."""
    from windframe_live.decisions import roll_back

    say(f"Model {roll_back(Station(dir).named(schedule), model)} makes the next forecast.")


def export(dir: Path, *, out: str, schedule: str | None = None, overwrite: bool = False) -> None:
    """Write the stored forecasts and their outcomes as a run's folder, which compare takes.

    Its money is that after the added schedules' trades, and it says what those have saved.

    schedule=NAME   that schedule's forecasts, as if it were the only one.
    """
    from windframe_live.export import as_run, updates_in_words

    result = as_run(Station(dir).named(schedule))
    result.save(out, overwrite)
    show_run(result, out_path(out))
    if "updates" in result.metrics:
        say(updates_in_words(result.metrics))


def serve(
    *dir: Path,
    host: str = "127.0.0.1",
    port: int = 8750,
    schedule: bool = False,
    portfolio: str | None = None,
    now: str | None = None,
) -> None:
    """Serve the page and the API, until Ctrl-C.

    host=…          any but loopback needs WINDFRAME_TOKEN, as a bearer token or a password.
    schedule=true   also run the cycles.
    portfolio=NAME  show the total of all the farms first, under that name.
    now=TIME        show things as they stood then, such as at the end of a replay.
    """
    from windframe_live.web.server import listen, serve_stations

    if schedule and now:
        raise UsageError("schedule=true follows the real clock. Drop it, or drop now=.")
    stations = []
    for folder in _distinct(dir, "serve"):
        with failures_reported(folder) if schedule else nullcontext():
            stations.append(Station(folder))
    time = stations[0].time(now) if now else None
    with listen(host, port) as socket:
        serve_stations(stations, socket, time, schedule, portfolio)


def demo(*, host: str = "127.0.0.1", port: int = 8750) -> None:
    """Serve three simulated farms, with a replayed past and an incident in it."""
    from windframe_live.demo import build_demo
    from windframe_live.web.server import listen, serve_stations

    with listen(host, port) as socket, tempfile.TemporaryDirectory() as folder:
        say("Simulating three farms, and replaying their last five weeks.")
        station, now = build_demo(Path(folder, "demo"), pd.Timestamp.now("UTC"))
        serve_stations([station], socket, now, schedule=False)


def _version(cycle: Any) -> tuple[pd.Timestamp, int] | None:
    return (cycle.origin, cycle.revision) if cycle else None


def _distinct(folders: Sequence[Path], command: str) -> list[Path]:
    if not folders:
        raise UsageError(
            f"Name one or more live folders, as in `windframe live {command} hilltop`."
        )
    return list(dict.fromkeys(each.resolve() for each in folders))


def _past_time(station: Station, now: str | None) -> pd.Timestamp | None:
    if now is None:
        return None
    time = station.time(now)
    refuse_future(time, station.blank.zone, "now")
    return time


def _time_of_to(station: Station, to: str) -> pd.Timestamp:
    """Read `to=`. A bare date includes that day's gate."""
    if station.task.gate and len(to) == len("2024-03-01"):
        to += f"T{station.task.gate:0>5}"
    return station.time(to, "to")


def _status_of(folder: Path, now: str | None) -> dict[str, Any]:
    try:
        station = Station(folder)
    except UsageError as error:
        if not is_live_folder(folder):
            raise
        return status_of_unopened(folder, error)
    try:
        return Status(station, station.time(now)).as_json()
    except StoreError as error:
        return status_of_unopened(folder, error)
