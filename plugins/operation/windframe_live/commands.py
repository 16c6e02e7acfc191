"""`windframe live …`. Each imports what it needs, so that `status` and `--help` stay quick."""

import json as json_text
import tempfile
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from windframe import UsageError
from windframe.commands import out_path, printable, show_run
from windframe_live.station import Station
from windframe_live.status import Status
from windframe_live.words import counted


def init(
    dir: Path,
    *config: str,
    now: str | None = None,
    refit: str = "30d",
    store: str = "sqlite",
    webhook: str | None = None,
    overrides: Sequence[str],
) -> None:
    """Settle how the inputs are read, backtest, and fit. It takes a backtest's settings:

      windframe live init hilltop farm.power=scada.csv farm.weather=nwp.csv task=market_day
      windframe live init hilltop backtest/config.yaml

    now=TIME      use nothing later.
    refit=30d     how often a new model challenges the one in use, or never.
    store=URL     postgresql://user@host/name, with the password in PGPASSWORD.
    webhook=URL   gets a POST when an alert opens or closes.
    """
    from windframe.configs import config_from
    from windframe_live.initialising import initialise

    if dir.suffix in (".yaml", ".yml"):
        raise UsageError(f"Name the new folder first, as in `windframe live init DIR {dir}`.")
    composed = config_from([*config, *overrides])
    _, backtest = initialise(dir, composed, now=now, refit=refit, store=store, webhook=webhook)
    if backtest:
        show_run(backtest, dir / "backtest")
    if now:
        _say(f"{dir} is ready. `windframe live replay {dir} from={now} to=TIME` goes on from then.")
    else:
        _say(f"{dir} is ready. `windframe live run {dir}` makes a forecast.")


def run(dir: Path, *, now: str | None = None) -> int:
    """Run one cycle: take in what is new, score what has come true, refit if due, and forecast.

    It is safe to repeat, to kill, and to start twice. It exits with 0 whenever the origin that is
    due has a forecast, even a degraded one. Under now=TIME, a row arrives at its own time plus its
    delay.
    """
    from windframe_live.cycle.running import run_cycle

    station = Station(dir)
    cycle, is_new = run_cycle(station, None if now is None else station.time(now))
    if cycle:
        origin = station.local(cycle.origin).isoformat()
        kind = f"{'simulated ' * station.blank.simulated}{cycle.state} forecast from {origin}"
        _say(f"Saved a {kind} in {dir / 'latest.csv'}" if is_new else f"There already is a {kind}.")
    _say_alerts(Status(station, station.time(now)))
    return 0 if cycle else 1


def replay(dir: Path, *, from_: str, to: str) -> None:
    """Run the cycles of a past period, each seeing only what was known then.

    Both ends are included. The cycles are kept in DIR, marked as replayed.
    """
    from windframe_live.cycle import running

    station = Station(dir)
    if station.task.gate and len(to) == len("2024-03-01"):
        to += f"T{station.task.gate:0>5}"
    first = station.time(from_, "from")
    last = station.time(to, "to")
    if last < first:
        raise UsageError(f"to={to} lies before from={from_}. Swap them.")
    count = running.replay(station, first, last)
    _say(f"Replayed {counted(count, 'cycle')}{' on simulated data' * station.blank.simulated}.")
    status(dir, now=last.isoformat())


def status(dir: Path, *, now: str | None = None, json: bool = False) -> int:
    """Show the state and the alerts. It exits with 1 while an alert is open."""
    station = Station(dir)
    current = Status(station, station.time(now))
    facts = current.as_json()
    if json:
        print(json_text.dumps(facts, indent=2))
    else:
        closed = sum(alert["until"] is not None for alert in facts["alerts"])
        forecasts = counted(facts["forecasts"], "forecast")
        if facts["last_origin"]:
            forecasts += f", the last from {facts['last_origin']}"
        if facts["degraded"]:
            forecasts += " (degraded)"
        _say(
            f"{dir}: {facts['state']}. {forecasts}; {facts['missed']:,} missed; "
            f"{counted(closed, 'closed alert')}; model {facts['model']}."
        )
        _say_alerts(current)
    return int(facts["state"] != "ok")


def accept(dir: Path) -> None:
    """Call the change behind the open alerts lasting.

    They close, their days may train, and the next cycle tries a refit unless refit=never. After a
    loss of capacity, the days before it train at the new level.
    """
    from windframe_live import decisions

    kinds = decisions.accept(Station(dir))
    said = f"Accepted as lasting: {', '.join(kinds)}. Only a new change opens an alert again."
    _say(said if kinds else "No alert is open.")


def rollback(dir: Path, *, model: int | None = None) -> None:
    """Return to the model before the one in use, or to model=NUMBER. Made forecasts stay."""
    from windframe_live.decisions import roll_back

    _say(f"Model {roll_back(Station(dir), model)} makes the next forecast.")


def export(dir: Path, *, out: str, overwrite: bool = False) -> None:
    """Write the stored forecasts and their outcomes as a run's folder, which compare takes."""
    from windframe_live.export import as_run

    (result := as_run(Station(dir))).save(out, overwrite)
    show_run(result, out_path(out))


def serve(
    *dir: Path,
    host: str = "127.0.0.1",
    port: int = 8750,
    schedule: bool = False,
    now: str | None = None,
) -> None:
    """Serve the page and the API, until Ctrl-C.

    host=…          any but loopback needs WINDFRAME_TOKEN, as a bearer token or a password.
    schedule=true   also run the cycles.
    now=TIME        show things as they stood then, such as at the end of a replay.
    """
    from windframe_live.web.server import listen, serve_stations

    if not dir:
        raise UsageError("Name one or more live folders, as in `windframe live serve hilltop`.")
    if schedule and now:
        raise UsageError("schedule=true follows the real clock. Drop it, or drop now=.")
    stations = [Station(each) for each in dict.fromkeys(each.resolve() for each in dir)]
    with listen(host, port) as socket:
        serve_stations(stations, socket, stations[0].time(now) if now else None, schedule)


def demo(*, host: str = "127.0.0.1", port: int = 8750) -> None:
    """Serve three simulated farms, with a replayed past and an incident in it."""
    from windframe_live.demo import build_demo
    from windframe_live.web.server import listen, serve_stations

    with listen(host, port) as socket, tempfile.TemporaryDirectory() as folder:
        _say("Simulating three farms, and replaying their last five weeks.")
        station, now = build_demo(Path(folder, "demo"), pd.Timestamp.now())
        serve_stations([station], socket, now, schedule=False)


def _say(text: str) -> None:
    print(printable(text), flush=True)


def _say_alerts(current: Status) -> None:
    for alert in current.alerts():
        about = f"{alert['farm']}: " if alert["farm"] else ""
        _say(f"alert ({about}{alert['kind']}, since {alert['since']}): {alert['text']}")
