"""Every input that has arrived, and the fleet as it was known at any time."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import sqlalchemy as sa

from windframe import Array, Fleet
from windframe.sources import known_at
from windframe_live.store.blocks import DAY, Block, days_of, each_run, runs_of, series_of
from windframe_live.store.database import Store
from windframe_live.store.notices import changes, notices_of
from windframe_live.store.schema import blocks

DATED_CAPACITY = "dated capacity"
READINGS = "readings"
AHEAD = "known ahead"
PLANS = "availability"
NOTICES = "notices"
WEATHER = "weather:"
FORECASTS = "forecasts:"
_PAGE = 16  # blocks that are read at a time, where the first is mostly enough
_EVER = pd.Timestamp("1700-01-01", tz="UTC")
_NEVER = pd.Timestamp("2250-01-01", tz="UTC")


@dataclass(frozen=True)
class Archive:
    """Rows are only added, so a correction never changes what an earlier time knew."""

    store: Store
    blank: Fleet

    def take_in(
        self, fleet: Fleet, arrived: pd.Timestamp, punctual: bool, since: pd.Timestamp | None = None
    ) -> None:
        """Keep what is new or corrected. `punctual` values arrive at their time plus delay.

        They do so even where they are held already, but came after `since`: a replay's start.
        """
        held_by = (since or arrived) if punctual else _NEVER
        with self.store.transaction():
            inputs = self._inputs_of(fleet)
            for name, given in inputs.items():
                self._add(name, list(given), arrived, punctual, held_by)
            if fleet.notices is not None:
                # A replay's fleet lacks the later notices, so it withdraws none.
                new = changes(self._notices(held_by), fleet.notices, None if since else arrived)
                self._add_notices(new, arrived, punctual)
            self.store.keep("ceilings", dict(fleet.ceilings))
            if fleet.dated_capacity:
                self.store.keep(DATED_CAPACITY, dict(fleet.dated_capacity))
            self.store.keep(
                "inputs", list(dict.fromkeys([*self.store.fact("inputs", []), *inputs]))
            )

    def with_empty_lists(self, fleet: Fleet) -> Fleet:
        """Give a fleet without outages an empty list of them, which calls off the stored ones."""
        if fleet.availability is None and self.newest(PLANS):
            fleet = replace(fleet, availability=np.nan * fleet.power)
        if fleet.notices is None and (held := self._notices(_NEVER)) is not None:
            fleet = replace(fleet, notices=held[:0])
        return fleet

    def fleet(
        self,
        now: pd.Timestamp,
        first: pd.Timestamp = _EVER,
        last: pd.Timestamp | None = None,
        with_runs: bool = True,
    ) -> Fleet:
        """Give what was known at `now` about the time from `first` to `last`, in whole days.

        Each input's newest block is there however old it is, since its age tells that it is late.
        """
        blank = self.blank
        last = now if last is None else last
        with self.store.transaction():
            held = {
                name: self._known(name, now, first, last)
                for name in self.store.fact("inputs")
                if with_runs or name in (READINGS, AHEAD, PLANS)
            }
            notices = self._notices(now)
            ceilings = self.store.fact("ceilings", blank.ceilings)
            dated_capacity = self.store.fact(DATED_CAPACITY, {})
        days = [held.get(name, []) for name in (READINGS, AHEAD, PLANS)]
        times = [last.tz_convert("UTC"), *(day.time for of_input in days for day in of_input)]
        if blank.new_until is not None:  # it has origins from before its first reading
            times.append(max(first, blank.start))
        start, stop = blank.interval_at(pd.DatetimeIndex([min(times), max(times) + DAY]))
        grid = blank.intervals(int(start), int(stop) + 1)
        readings, ahead, plans = (series_of(of_input, grid) for of_input in days)
        weather = {}
        forecasts = {}
        for name, runs in held.items():
            if runs and name.startswith(WEATHER):
                weather[name.removeprefix(WEATHER)] = runs_of(runs)
            elif runs and name.startswith(FORECASTS):
                forecasts[name.removeprefix(FORECASTS)] = runs_of(runs)
        curtailed = readings.pop("(curtailed)", None)
        whole = replace(
            grid,
            power=readings.pop("(power)", grid.power),
            measured_availability=readings.pop("(available)", None),
            curtailed=None if curtailed is None else curtailed > 0,
            measured=readings,
            known_ahead=ahead,
            availability=_held_on(plans[PLANS]) if plans else None,
            runs=weather.pop("", None),
            providers=weather,
            forecasts=forecasts,
            notices=notices,
            dated_capacity=dated_capacity,
            ceilings=ceilings,
            new_until=now if blank.new_until is not None and not held.get(READINGS) else None,
        )
        return known_at(whole, now)

    def newest(self, name: str, now: pd.Timestamp = _NEVER, last: pd.Timestamp = _NEVER) -> Any:
        """Give the time of an input's newest block, or None."""
        query = sa.select(blocks.c.time).where(_due(name, now), blocks.c.time <= last)
        row = self.store.first(query.order_by(blocks.c.time.desc()))
        return row and row.time

    def has_news(
        self,
        kinds: Sequence[str],
        then: tuple[pd.Timestamp, pd.Timestamp],
        now: tuple[pd.Timestamp, pd.Timestamp],
    ) -> bool:
        """Tell whether inputs of some kinds grew or were corrected between two forecasts.

        Each is given by when it was made, and by when its runs had to be due.
        """

        def is_there(name: str, made: pd.Timestamp, due_by: pd.Timestamp) -> Any:
            return _arrived(name, made) & (sa.true() if name == AHEAD else blocks.c.known <= due_by)

        recent = sa.select(blocks.c.id).where(blocks.c.time > then[1] - 16 * DAY)
        return any(
            self.store.first(recent.where(is_there(name, *now), ~is_there(name, *then)))
            for name in self.store.fact("inputs")
            if name.startswith(tuple(kinds))
        )

    def oldest(self, name: str) -> pd.Timestamp:
        """Give the time of an input's oldest block."""
        query = sa.select(sa.func.min(blocks.c.time)).where(blocks.c.input == name)
        return self.store.first(query)[0]

    def newest_with_values(
        self, name: str, farms: list[int], arrived_by: pd.Timestamp, last: pd.Timestamp
    ) -> pd.Timestamp | None:
        """Give the oldest of some farms' newest blocks with values, up to `last`."""
        waiting = set(farms)
        query = sa.select(blocks).where(_due(name, arrived_by), blocks.c.time <= last)
        query = query.order_by(blocks.c.time.desc(), blocks.c.id)
        for skipped in itertools.count(step=_PAGE):
            rows = self.store.rows(query.offset(skipped).limit(_PAGE))
            for block in map(Block.of, rows):
                values = (
                    block.on(("(power)",), block.offsets_s) if name == READINGS else block.values
                )
                waiting -= set(np.flatnonzero(~np.isnan(values).all(axis=(0, 2))).tolist())
                if not waiting:
                    return block.time
            if len(rows) < _PAGE:
                break
        return None

    def outages(self, now: pd.Timestamp) -> Fleet:
        """Give a fleet with the stored outages from now on, however far they reach."""
        last = max(now, (self.newest(PLANS) or now) + DAY)
        fleet = self.fleet(now, now, last, with_runs=False)
        return replace(fleet, notices=self._notices(_NEVER))

    def _known(
        self, name: str, now: pd.Timestamp, first: pd.Timestamp, last: pd.Timestamp
    ) -> list[Block]:
        if (newest := self.newest(name, now, last)) is None:
            return []
        within = blocks.c.time.between(min(first - DAY, newest), last)
        return self._merged(_due(name, now) & within)

    def _merged(self, condition: Any) -> list[Block]:
        merged: dict[pd.Timestamp, Block] = {}
        query = sa.select(blocks).where(condition).order_by(blocks.c.id)
        for row in self.store.rows(query):
            block = Block.of(row).with_farms(len(self.blank.farms))
            older = merged.get(block.time)
            merged[block.time] = older.overlaid(block) if older else block
        return [merged[time] for time in sorted(merged)]

    def _inputs_of(self, fleet: Fleet) -> dict[str, Iterable[Block]]:
        anchor = self.blank.start
        readings = {"(power)": self._without_cut_rows(fleet), **fleet.measured}
        if fleet.measured_availability is not None:
            readings["(available)"] = fleet.measured_availability
        if fleet.curtailed is not None:
            readings["(curtailed)"] = np.where(np.isnan(fleet.power), np.nan, fleet.curtailed)
        inputs: dict[str, Iterable[Block]] = {READINGS: days_of(readings, fleet, anchor)}
        if fleet.known_ahead:
            inputs[AHEAD] = days_of(fleet.known_ahead, fleet, anchor)
        if fleet.availability is not None:
            # A plan's last value holds on, over whatever an earlier and longer plan said.
            reach = ((self.newest(PLANS) or fleet.start) + DAY - fleet.start) // fleet.step
            plan = fleet.intervals(0, max(reach, fleet.power.shape[1])).availability
            assert plan is not None
            inputs[PLANS] = days_of({PLANS: np.where(np.isnan(plan), np.inf, plan)}, fleet, anchor)
        for kind, providers in ((WEATHER, fleet.weather_runs), (FORECASTS, fleet.forecasts)):
            inputs |= {
                kind + name: each_run(runs) for name, runs in providers.items() if runs.values
            }
        return inputs

    def _without_cut_rows(self, fleet: Fleet) -> Array:
        """A file that stops short of what is held may stop inside a number: no correction."""
        days = self._known(READINGS, _NEVER, fleet.start - DAY, fleet.ends[-1] + DAY)
        if not days:
            return fleet.power
        earliest = min(days[0].time, fleet.start)
        latest = max(days[-1].time + DAY, fleet.ends[-1])
        start, stop = map(int, fleet.interval_at(pd.DatetimeIndex([earliest, latest])))
        held = series_of(days, replace(self.blank, start=fleet.start).intervals(start, stop + 1))
        power = fleet.power.copy()
        for readings, is_held in zip(power, ~np.isnan(held["(power)"]), strict=True):
            known = np.flatnonzero(~np.isnan(readings))
            if not len(known):
                continue
            first, last = known[[0, -1]] - start  # their places among those that are held
            if is_held[first] and is_held[:first].any():
                readings[known[0]] = np.nan
            if is_held[last] and is_held[last + 1 :].any():
                readings[known[-1]] = np.nan
        return power

    def _add(
        self,
        name: str,
        given: list[Block],
        arrived: pd.Timestamp,
        punctual: bool,
        held_by: pd.Timestamp,
    ) -> None:
        is_run = name.startswith((WEATHER, FORECASTS))
        rows = []
        stored = self._merged(_arrived(name, held_by) & (blocks.c.time >= given[0].time))
        held = {block.time: block for block in stored}
        for block in given:
            new = ~np.isnan(block.values)
            corrected = np.zeros(block.values.shape, bool)
            if old := held.get(block.time):
                before = old.on(block.names, block.offsets_s)
                # A run with less in it than before is half-written.
                if not is_run or new.sum() >= (~np.isnan(old.values)).sum():
                    corrected = new & ~np.isnan(before) & (block.values != before)
                if name == PLANS:  # an outage that is taken off the list once it is over stays
                    over_s = (arrived - block.time - self.blank.step).total_seconds()
                    corrected &= ~(np.isinf(block.values) & (np.array(block.offsets_s) <= over_s))
                new &= np.isnan(before)
            # A blank run is kept too, since a backtest would count it among the runs.
            if new.any() or (is_run and not old):
                rows.append(block.only(new).as_row() | {"punctual": punctual})
            if corrected.any():
                rows.append(block.only(corrected).as_row() | {"punctual": False})
        self.store.insert(blocks, [row | {"input": name, "arrived": arrived} for row in rows])

    def _notices(self, now: pd.Timestamp) -> pd.DataFrame | None:
        query = sa.select(blocks.c.data).where(_arrived(NOTICES, now)).order_by(blocks.c.id)
        return notices_of([row.data for row in self.store.rows(query)])

    def _add_notices(self, new: pd.DataFrame, arrived: pd.Timestamp, punctual: bool) -> None:
        if len(new):
            row = {"input": NOTICES, "time": arrived, "known": _EVER, "arrived": arrived}
            data = new.to_parquet(index=False)
            self.store.insert(blocks, [row | {"punctual": punctual, "header": {}, "data": data}])


def _arrived(name: str, now: pd.Timestamp) -> Any:
    return (blocks.c.input == name) & (blocks.c.punctual | (blocks.c.arrived <= now))


def _due(name: str, now: pd.Timestamp) -> Any:
    there = _arrived(name, now)
    return there if name in (AHEAD, PLANS) else there & (blocks.c.known <= now)


def _held_on(plan: Array) -> Array:
    filled = pd.DataFrame(plan.T).ffill().to_numpy().T
    return np.where(np.isinf(filled), np.nan, filled)
