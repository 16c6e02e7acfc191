"""The total of farms that each have their own folder, with one band and one bid."""

import json
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windframe import ErrorQuantiles, UsageError, build, load_run
from windframe.commands import check_outputs, csv_text, write_atomically
from windframe.sources import resample
from windframe_decisions.markets.market import energy_mwh, final_bids
from windframe_decisions.scenarios.margins import Distribution, Margins
from windframe_files.tables.vocabulary import WATTS
from windframe_live.cycle.cells import Cells
from windframe_live.folder import BACKTEST
from windframe_live.monitor.lately import without_faulty_readings
from windframe_live.station import Station
from windframe_live.store.blocks import DAY
from windframe_live.store.database import StoreError
from windframe_live.store.journal import FORECASTS
from windframe_live.store.schema import cycles
from windframe_live.trading.tables import by_farm, offered, on_step, starts_in
from windframe_live.words import listed, time_words

_LEVELS = 0.1, 0.5, 0.9
_BAND = [f"q{level}" for level in _LEVELS]
_MEMORY = 90 * DAY
_MOST_ORIGINS = 120
_LEAST_ERRORS = 300
_OVERDUE = pd.Timedelta(hours=1)


@dataclass(frozen=True)
class Total:
    """A portfolio's forecast."""

    name: str
    rows: pd.DataFrame
    """By each interval's start. Where a farm has no forecast, the total has none: `missing` names
    the farm, and `others` is the sum of the rest. `degraded` names those with a doubt."""
    missing: list[str]
    is_stale: bool
    notes: list[str]
    capacity: float
    unit: str
    step: pd.Timedelta
    simulated: bool

    @property
    def span(self) -> tuple[pd.Timestamp, pd.Timestamp]:
        """The start of the first interval and the end of the last, in the portfolio's zone."""
        starts = self.rows.index.tz_convert(self.rows["origin"].dt.tz)
        return starts[0], starts[-1] + self.step

    @property
    def energy_unit(self) -> str:
        """Of power times hours."""
        return f"{self.unit}h" if self.unit else "× h"

    def energy(self, column: str) -> float | None:
        """Add up a column. None where the total has gaps."""
        hours = self.step / pd.Timedelta(hours=1)
        return None if self.missing else float(self.rows[column].sum() * hours)


@dataclass
class Portfolio:
    """Its step is the longest of its folders', and its zone and stamps are the first one's."""

    name: str
    stations: Sequence[Station]
    unopened: Sequence[str] = ()
    """The names of further folders, which could not be read."""
    _errors: dict[Any, ErrorQuantiles | None] = field(default_factory=dict)

    def __post_init__(self) -> None:
        units = {station.blank.unit for station in self.stations}
        if "" in units and len(units) > 1:
            folder = next(each.folder for each in self.stations if not each.blank.unit)
            raise UsageError(f"The power of {folder} has no unit, so it cannot be added to others.")
        self.unit = units.pop() if len(units) == 1 else "MW"
        self.step = pd.Timedelta(math.lcm(*(each.task.interval.value for each in self.stations)))
        self.zone = self.stations[0].blank.zone

    def total(self, now: pd.Timestamp) -> Total | None:
        """Add up the hours of the newest forecast of any folder. None where there is none."""
        newest = {}
        for station in self.stations:
            with suppress(StoreError):  # its farms are missing, then
                newest[station] = station.journal.latest(now)
        reaches = {station: cycle.reach for station, cycle in newest.items() if cycle}
        if not reaches:
            return None
        # Zones differ by hours, and a folder that is behind by a day.
        up_to_date = [each for each in reaches if reaches[each] >= max(reaches.values()) - DAY / 4]
        leader = up_to_date[0]
        origin = max(newest[each].origin for each in up_to_date)
        own_starts = starts_in(leader, leader.journal.delivered(newest[leader]))
        starts = self._grid(own_starts.min(), newest[leader].reach)
        if starts.empty:
            raise UsageError("The folders' steps differ too much for their forecasts to be added.")
        parts = [self._part(station, starts, now) for station in self.stations]
        blanks = pd.DataFrame(np.nan, starts, list(self.unopened))
        parts.append(dict.fromkeys(parts[0], blanks))
        by_column = {
            name: pd.concat([p[name] for p in parts], axis="columns", sort=False)
            for name in parts[0]
        }
        sums = pd.DataFrame({k: each.sum(axis=1, skipna=False) for k, each in by_column.items()})
        capacity = sum(self._capacity(station, now) for station in newest)

        lacks = by_column["forecast"].isna()
        missing = [str(name) for name in lacks.columns[lacks.any()]]
        notes = _gap_words(lacks, missing)
        is_stale = leader.following(newest[leader].origin) + _OVERDUE < now
        if is_stale:
            made = time_words(leader.local(newest[leader].origin), year=True)
            notes.append(f"The newest forecast is of {made}, and out of date.")
        sources = [json.dumps(each.settings["farm"], sort_keys=True) for each in self.stations]
        power_source = self.stations[0].settings["farm"].get("power")
        if power_source and len(set(sources)) < len(sources):
            notes.append("Two folders read the same files, so that farm is counted twice.")
        sums = self._with_band_and_bid(sums, origin, capacity, now, notes)
        stamps = starts + self.step if self.stations[0].blank.stamp == "end" else starts
        keys = {
            "farm": self.name,
            "origin": origin.tz_convert(self.zone),
            "time": stamps.tz_convert(self.zone),
        }
        unshown = ["most", "is_doubted"]
        if not leader.trades:
            unshown.append("bid")
        rows = pd.DataFrame(keys, starts).join(sums.drop(columns=unshown))
        rows["missing"] = [", ".join(lacks.columns[row]) for row in lacks.to_numpy()]
        rows["others"] = by_column["forecast"].sum(axis=1, min_count=1).where(lacks.any(axis=1))
        is_doubted = by_column["is_doubted"] > 0
        rows["degraded"] = [", ".join(is_doubted.columns[row]) for row in is_doubted.to_numpy()]
        simulated = any(station.blank.simulated for station in self.stations)
        return Total(
            self.name, rows, missing, is_stale, notes, capacity, self.unit, self.step, simulated
        )

    def _grid(self, first: pd.Timestamp, stop: pd.Timestamp) -> pd.DatetimeIndex:
        """Give the whole intervals within a span, as the folder with the longest step has them."""
        longest = max(self.stations, key=lambda station: station.task.interval)
        anchor = longest.delivery_start(longest.due(first))
        first = anchor + math.ceil((first - anchor) / self.step) * self.step
        return pd.date_range(first, stop - self.step, freq=self.step, unit="ns").tz_convert("UTC")

    def _factor(self, station: Station) -> float:
        return WATTS[station.blank.unit] / WATTS[self.unit] if self.unit else 1.0

    def _capacity(self, station: Station, now: pd.Timestamp) -> float:
        capacity = station.capacity(now)
        return sum(capacity[farm] for farm in station.blank.scored) * self._factor(station)

    def _on_grid(
        self, station: Station, rows: pd.DataFrame, column: str, starts: pd.DatetimeIndex
    ) -> pd.DataFrame:
        """Give a column of a folder's rows as [start, farm], in the portfolio's unit."""
        table = pd.DataFrame(index=starts)
        if len(rows):
            table = on_step(
                by_farm(station, rows, column), station.task.interval, starts, self.step
            )
        table = table.reindex(columns=list(station.blank.scored)) * self._factor(station)
        return table.rename(columns=lambda farm: self._label(station, farm))

    def _label(self, station: Station, farm: str) -> str:
        folder = station.folder.name
        if len(station.blank.scored) == 1 and farm != folder:
            return f"{farm} ({folder})"
        is_shared = sum(farm in each.blank.scored for each in self.stations) > 1
        return f"{farm} ({folder})" if is_shared and farm != folder else farm

    def _part(
        self, station: Station, starts: pd.DatetimeIndex, now: pd.Timestamp
    ) -> dict[str, pd.DataFrame]:
        """Give a folder's newest value for each interval, by column."""
        rows = pd.DataFrame()
        with suppress(StoreError):
            if covering := station.journal.covering(starts[0], now):
                rows = pd.concat([station.journal.rows_of(cycle) for cycle in covering])
                rows = rows.drop_duplicates(["farm", "time"], keep="last")
                most = np.fmin(rows["(available)"], rows.get("export_limit", np.nan))
                lacking = {name: np.nan for name in _BAND if name not in rows}
                rows = rows.assign(
                    most=most, bid=offered(rows), is_doubted=rows["doubt"] != "", **lacking
                )
        names = "forecast", *_BAND, "bid", "most", "is_doubted"
        return {name: self._on_grid(station, rows, name, starts) for name in names}

    def _with_band_and_bid(
        self,
        sums: pd.DataFrame,
        origin: pd.Timestamp,
        capacity: float,
        now: pd.Timestamp,
        notes: list[str],
    ) -> pd.DataFrame:
        is_whole = sums["forecast"].notna().to_numpy()
        if not is_whole.any():
            return sums
        # Where forecasts overlap, an hour has one error for each lead, and the leads differ widely.
        overlaps = any(each.schedule or _overlaps(each, origin) for each in self.stations)
        errors = None if overlaps else self._past_errors(capacity, now)
        if errors is None:
            cause = "These forecasts overlap" if overlaps else "The total has too few past errors"
            notes.append(
                f"{cause}, so its band and its bid are the sums of the farms' own. That band is "
                "too wide, if anything."
            )
            return sums
        forecast, most = sums[is_whole][["forecast", "most"]].to_numpy().T
        shares = errors.predict(forecast / capacity, np.ones(len(most), int), Margins.levels)
        quantiles = np.clip(np.sort(shares) * capacity, 0, most[:, None])
        power = Distribution(np.array(Margins.levels), quantiles, most, forecast)
        sums = sums.copy()
        sums.loc[is_whole, _BAND] = power.at(np.array([_LEVELS]))
        starts = pd.DatetimeIndex(sums.index[is_whole])
        sums.loc[is_whole, "bid"] = self._bid(power, origin, starts, notes)
        return sums

    def _bid(
        self, power: Distribution, origin: pd.Timestamp, starts: pd.DatetimeIndex, notes: list[str]
    ) -> Any:
        with_market = [each for each in self.stations if each.settings["market"]]
        if not with_market:
            return power.forecast
        settings = with_market[0].settings["market"]
        if any(each.settings["market"] != settings for each in self.stations):
            notes.append(f"The bid is made for the market of {with_market[0].folder.name}.")
        try:
            market = build("market", settings)
            outlook = market.outlook(starts[0], self.step, self.zone)
        except UsageError as error:
            notes.append(f"The bid is the forecast, since the prices cannot be read. {error}")
            return power.forecast
        spreads = outlook.at(pd.DatetimeIndex([origin] * len(starts)), starts)
        bid = market.best_bid(power, spreads, energy_mwh(self.unit, self.step))
        return np.clip(bid, 0, power.most)

    def _past_errors(self, capacity: float, now: pd.Timestamp) -> ErrorQuantiles | None:
        """Learn from the intervals up to today in which every farm has a forecast and a reading."""
        today = now.tz_convert(self.zone).normalize().tz_convert("UTC")
        if (key := (today, capacity)) not in self._errors:
            starts = self._grid(today - _MEMORY, today)
            pasts = [(station, _past_rows(station, today)) for station in self.stations]
            sums = {}
            for column in ("forecast", "actual"):
                tables = [self._on_grid(station, rows, column, starts) for station, rows in pasts]
                sums[column] = pd.concat(tables, axis="columns", sort=False).sum(
                    axis=1, skipna=False
                )
            forecast, actual = pd.DataFrame(sums).dropna().to_numpy().T / capacity
            errors = None
            if len(actual) >= _LEAST_ERRORS:
                errors = ErrorQuantiles().fit(forecast, actual, np.ones(len(actual), int))
            self._errors = {key: errors}
        return self._errors[key]


def _overlaps(station: Station, time: pd.Timestamp) -> bool:
    origin = station.due(time)
    length = station.reach(origin) - station.delivery_start(origin)
    return bool(length > 2 * station.spacing + station.task.interval)


def _gap_words(lacks: pd.DataFrame, missing: list[str]) -> list[str]:
    if not missing:
        return []
    gaps = int(lacks.any(axis=1).sum())
    some = f" for {gaps} of the {len(lacks)} intervals" if gaps < len(lacks) else ""
    has = "has" if len(missing) == 1 else "have"
    return [f"{listed(missing)} {has} no forecast{some}, so the total has none either."]


def write_total(total: Total, stations: Sequence[Station], path: Path, overwrite: bool) -> None:
    """Write it as CSV. Only an earlier total is replaced unasked."""
    if path.suffix.lower() != ".csv":
        raise UsageError(f"out={path} must end in .csv.")
    for station in stations:
        check_outputs([path], station.settings)
    text = csv_text(total.rows)
    header = text.partition("\n")[0].encode()
    held = path.read_bytes() if path.is_file() else b""
    if held and not held.startswith(header) and not overwrite:
        raise UsageError(
            f"{path} exists and is no total. Pick another out=, or set overwrite=true."
        )
    with write_atomically(path) as scratch:
        scratch.write_bytes(text.encode())


def _past_rows(station: Station, until: pd.Timestamp) -> pd.DataFrame:
    """Give a folder's forecasts beside their outcomes: its own, and before them its backtest's."""
    parts = []
    with suppress(UsageError):  # there is none
        backtest = load_run(station.folder / BACKTEST)
        parts += [backtest.rows] if backtest.info["causal"] else []
    origins = station.journal.origins(cycles.c.origin.between(until - _MEMORY, until))
    if origins := origins[-_MOST_ORIGINS:]:
        rows = station.journal.table(FORECASTS, origins)
        fleet = station.archive.fleet(until, origins[0], with_runs=False)
        capacity = [station.capacity(until)[farm] for farm in fleet.farms]
        grid = resample(without_faulty_readings(fleet, capacity), station.task.interval)
        parts.append(rows.assign(actual=Cells(grid, rows, {}).sums(grid.power)))
    if not parts:
        return pd.DataFrame()
    columns = ["farm", "origin", "time", "forecast", "actual"]
    rows = pd.concat([part[columns] for part in parts], ignore_index=True)
    return rows[final_bids(rows, starts_in(station, rows))]
