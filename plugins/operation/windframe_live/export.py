"""The stored forecasts as a run, scored as any forecasts from elsewhere are."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import pandas as pd

from windframe import Run, Site, UsageError, build, fingerprint
from windframe.jobs import Job, configure, score_forecasts
from windframe.scores import merged_metrics, with_outcomes
from windframe_decisions.markets.bids import Bids
from windframe_live.cycle.cells import Cells
from windframe_live.cycle.trading import edited_config, settled
from windframe_live.monitor.lately import faulty_intervals
from windframe_live.station import Station
from windframe_live.store.journal import FORECASTS
from windframe_live.store.schema import cycles
from windframe_live.trading.updates import settle_updates
from windframe_live.words import number_words

_KEYS = ["farm", "origin", "time", "lead"]


def as_run(station: Station) -> Run:
    """Its method is `live`. It joins the board of any backtest with the same origins and power."""
    if not (origins := station.journal.origins()):
        raise UsageError("There is no forecast yet. `windframe live run` makes one.")
    stored = station.journal.table(FORECASTS, origins).drop(columns="doubt")
    last = station.reach(origins[-1])
    fleet = station.archive.fleet(max(station.time(None), last), last=last)
    if fleet.is_new or fleet.span()[1] <= origins[0]:
        raise UsageError("No forecast has come true yet. Export after the next cycle.")
    task = asdict(replace(station.task, test_start=origins[0].isoformat())) | {
        "quantiles": list(station.task.quantiles)
    }
    config = configure(("~method",), fleet, {})[0]
    config |= {"method": "live", "forecaster": {"name": "external"}, "task": task}

    faulty = faulty_intervals(
        fleet, station.in_use(pd.Timestamp.max).usual["capacity"], station.task.interval
    )
    held_back: list[int] = []

    def answer(asked: pd.DataFrame) -> pd.DataFrame:
        known = asked.drop(columns=["forecast", "fallback"])
        rows = known.merge(stored.astype(known[_KEYS].dtypes.to_dict()), on=_KEYS)
        is_faulty = Cells(faulty, rows, station.groups).sums(faulty.power) > 0
        rows["actual"] = rows["actual"].mask(is_faulty)
        held_back.append(int(is_faulty.sum()))
        first = [*_KEYS, "forecast", "actual"]
        rest = [column for column in (*stored.columns, *known.columns) if column not in first]
        return rows[[*first, *rest]]

    job = Job.prepare(config, fleet, with_method=False)
    run = score_forecasts(job, pd.DatetimeIndex(origins).as_unit("ns"), answer)
    model = station.model(station.journal.latest().model)
    money = settled(station, model, run.rows)
    run = replace(run, rows=with_outcomes(run.rows, dict(money.items()), Bids.shown_outcomes))
    is_settled = "cost" in run.rows and run.rows["cost"].notna().any()
    market = build("market", edited_config(station, model)["market"]) if is_settled else None
    rows = run.rows if is_settled else run.rows.drop(columns="cost", errors="ignore")
    if not station.schedule and (updates := settle_updates(station, market, rows, fleet)):
        rows = with_outcomes(run.rows, updates.columns, ["trade"])
        run = replace(run, rows=rows, metrics=run.metrics | {"updates": updates.facts})
    if is_settled:
        bids = Bids(market)
        bids.currency = money.attrs["currency"]
        bids.site = Site.of(job.grid.fleet, ())
        run = replace(run, metrics=merged_metrics(run.metrics, bids.metrics(run.rows, {})))
    replayed = len(station.journal.origins(cycles.c.replayed))
    notes = []
    if replayed:
        notes.append(f"{replayed:,} of {len(origins):,} origins were replayed.")
    if sum(held_back):
        notes.append(f"{sum(held_back):,} rows have faulty readings, which are not scored.")
    if groups := sorted(set(stored["farm"]) - set(run.rows["farm"])):
        notes.append(f"These groups are left out: {', '.join(groups)}.")
    key = fingerprint("live", pd.util.hash_pandas_object(run.rows).to_numpy())
    hindsight = _hindsight(station)
    causal = {"causal": not hindsight}
    info = {"key": key, "external": True, "code": "", "notes": notes, "hindsight": hindsight}
    return replace(run, info=run.info | info | causal, metrics=run.metrics | causal)


def _hindsight(station: Station) -> list[str]:
    """Name the inputs that rehearsed cycles knew with hindsight."""
    every_cycle = station.store.rows(
        station.journal.select(cycles.c.record).where(cycles.c.replaced.is_(None))
    )
    return sorted({name for cycle in every_cycle for name in cycle.record.get("hindsight", ())})


def updates_in_words(metrics: Mapping[str, Any]) -> str:
    """Say what the added schedules' trades have saved."""
    facts = metrics["updates"]
    unit = " MWh" if metrics["unit"] else ""
    before, after = (number_words(facts[f"imbalance_mwh{key}"]) for key in ("_without", ""))
    text = f"The updates took the imbalance from {before} to {after}{unit}"
    if "saved" not in facts:
        return f"{text}."
    verb = "saved" if facts["saved"] >= 0 else "lost"
    amount = f"{abs(facts['saved']):,.0f} {metrics['currency'] or ''}".strip()
    return (
        f"{text}, and {verb} {amount} on a cost of {facts['cost_without']:,.0f}. Trades are valued "
        f"at {facts['valued_at']}."
    )
