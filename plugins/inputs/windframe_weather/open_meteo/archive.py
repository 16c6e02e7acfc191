"""One model's runs at one place: those in the cache, and how to get the rest."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from windframe import Array, UsageError, notify, progress
from windframe_weather.open_meteo.client import Client, CutShort, Failure, NoSuchRun, Unavailable
from windframe_weather.open_meteo.models import WeatherModel
from windframe_weather.open_meteo.previous_runs import known_at
from windframe_weather.open_meteo.store import Store, folder_of
from windframe_weather.service import Location

_DAY = pd.Timedelta(days=1)
_SETTLED = 2 * _DAY  # a run that is missing or partial before this age may still be on its way
_GAP_LASTS = 7 * _DAY  # archives are mended now and then
_PIECE = 60 * _DAY  # of previous runs in one request, which then counts as 17 calls at most


class Archive:
    """Gets whole runs where the service has them, and before that makes them of previous runs."""

    def __init__(
        self,
        client: Client,
        model: WeatherModel,
        place: Location,
        wanted: pd.DatetimeIndex,
        now: pd.Timestamp,
    ) -> None:
        self.client = client
        self.model = model
        self.now = now
        self.wanted = wanted[wanted >= model.archive_from]
        self.names = list(model.variables.values())
        north, east = (f"{degrees:.4f}" for degrees in place)
        # The default cell is on land, which would move an offshore farm to the shore.
        self.query = {"latitude": north, "longitude": east, "cell_selection": "nearest"}
        self.query |= {"models": model.name, "wind_speed_unit": "ms"}
        shape = len(model.leads), len(self.names)
        file_name = f"{model.name}_{north}_{east}.sqlite"
        self.store = Store(folder_of(client.host) / file_name, shape)
        self.failures: dict[pd.Timestamp, Failure] = {}
        """Those of single runs, which were left as gaps."""
        self._last_failed = False
        self._blanks: list[tuple[str, pd.Timestamp]] = []

    def calls_needed(self) -> float:
        """Estimate the download, in the calls that the service counts."""
        previous = self.wanted[self.wanted < pd.Timestamp(self.model.single_from, tz="UTC")]
        return len(self._lacking_singles()) + sum(map(self._calls, self._pieces(previous)))

    def runs(self, with_newest: bool) -> dict[pd.Timestamp, Array]:
        """Give what is in hand, by issue time."""
        held = {**self._filled("previous"), **self._filled("single")}
        runs = {issued: held[issued] for issued in self.wanted if issued in held}
        if with_newest and (newest := max((t for t in held if t <= self.now), default=None)):
            runs[newest] = held[newest]
        return runs

    def download_newest(self) -> None:
        """Try each start of a run, back from now. One is often out before its usual delay."""
        for issued in pd.date_range(end=self.now.floor("6h"), periods=4, freq="6h")[::-1]:
            if issued not in self.store.runs["single"]:
                self._try_single(issued)
            elif self._may_have_changed("single", issued):
                self._download_single(issued)
            if self.store.runs["single"][issued] is not None:
                return

    def download(self) -> None:
        """Get the wanted runs, newest first."""
        for issued in progress(self._lacking_singles()[::-1], f"Runs of {self.model.name}"):
            self._try_single(issued)
        whole = self._filled("single").keys() & set(self.wanted)
        older = self.wanted[self.wanted < min(whole, default=self.now)]
        for piece in progress(self._pieces(older)[::-1], f"Older runs of {self.model.name}"):
            self._download_previous(piece)
        try:
            self._ask_again()
        except Failure as failure:  # what is in hand will do, so a rerun needs no network
            notify(f"Some runs of {self.model.name} stay short or absent, since {failure}.")
        self._remember_gaps()

    def _may_have_changed(self, api: str, issued: pd.Timestamp) -> bool:
        """A gap may have been mended. A new run may have grown: IFS first gives 72 h."""
        if (fetched := self.store.fetched.get((api, issued))) is None:
            return False
        run = self.store.runs[api].get(issued)
        if run is None:
            return bool(self.now - fetched > _GAP_LASTS)
        is_short = np.isnan(run[self.model.last_lead(issued) :, 0]).all()
        return bool(api == "single" and is_short and fetched - issued < _SETTLED)

    def _ask_again(self) -> None:
        for issued in self.wanted[::-1]:
            if self._may_have_changed("single", issued):
                self._download_single(issued)
        gaps = [issued for issued in self.wanted if self._may_have_changed("previous", issued)]
        for piece in _in_pieces(gaps):
            self._download_previous(piece)

    def _lacking_singles(self) -> list[pd.Timestamp]:
        since = pd.Timestamp(self.model.single_from, tz="UTC")
        held = self.store.runs["single"]
        return [issued for issued in self.wanted if issued >= since and issued not in held]

    def _pieces(self, issued: pd.DatetimeIndex) -> list[list[pd.Timestamp]]:
        """Group the runs that are to be made of previous runs, a group for each request."""
        if not self.model.previous_days:
            return []
        kept = issued[issued >= pd.Timestamp(self.model.previous_from, tz="UTC")]
        return _in_pieces([each for each in kept if each not in self.store.runs["previous"]])

    def _calls(self, piece: list[pd.Timestamp]) -> float:
        days = (piece[-1] - piece[0]).days + 1 + self.model.previous_days
        # The service counts ten variables over a fortnight as one call.
        variables = len(self.names) * self.model.previous_days
        fortnights = max(1.0, days / 14)
        return max(1.0, variables / 10 * fortnights)

    def _try_single(self, issued: pd.Timestamp) -> None:
        """One run that fails is a gap. Two in a row are a service that is down."""
        try:
            self._download_single(issued)
            self._last_failed = False
        except Failure as failure:
            if self._last_failed or isinstance(failure, Unavailable):
                raise
            self.store.add("single", issued, None, lasting=False)
            self.failures[issued] = failure
            self._last_failed = True

    def _download_single(self, issued: pd.Timestamp) -> None:
        query = {"run": f"{issued:%Y-%m-%dT%H:%M}", "forecast_days": self.model.days}
        is_settled = self.now - issued > _SETTLED
        try:
            table = self._hourly("single", query, self.names, 1)
        except NoSuchRun as gap:
            lasting = is_settled and not isinstance(gap, CutShort)
            return self.store.add("single", issued, self.store.runs["single"].get(issued), lasting)
        if table[table.index < issued].notna().any(axis=None):
            raise Unavailable("it gave hours from before the run, so it does not keep single runs")
        values = table.reindex(issued + self.model.leads, columns=self.names).to_numpy(np.float32)
        # Every run of these models reaches two days.
        is_whole = not np.isnan(values[1:48, 0]).any()
        return self._keep("single", issued, values, list(table) == self.names, is_whole)

    def _download_previous(self, piece: list[pd.Timestamp]) -> None:
        model = self.model
        days = range(1, self.model.previous_days + 1)
        names = {n: [f"{name}_previous_day{n}" for name in self.names] for n in days}
        end = piece[-1] + len(days) * _DAY
        query = {"start_date": f"{piece[0]:%Y-%m-%d}", "end_date": f"{end:%Y-%m-%d}"}
        asked = [name for each in names.values() for name in each]
        table = self._hourly("previous", query, asked, self._calls(piece))
        by_day = {n: table.reindex(columns=each) for n, each in names.items()}
        runs = known_at(by_day, pd.DatetimeIndex(piece), model.leads, model.margin_h)
        for issued, values in zip(piece, runs, strict=True):
            self._keep("previous", issued, values, set(names[1]) <= set(table), False)

    def _hourly(
        self, api: str, query: Mapping[str, object], names: list[str], calls: float
    ) -> pd.DataFrame:
        table = self.client.hourly(api, {**self.query, **query, "hourly": ",".join(names)}, calls)
        if names[0] not in table:
            raise UsageError(f"It has no {names[0]} there. Pick another farm.weather_model.")
        return table

    def _keep(
        self, api: str, issued: pd.Timestamp, values: Array, has_all: bool, is_whole: bool
    ) -> None:
        """A reply without a variable is asked for again the next time."""
        if np.isnan(values[:, 0]).all():
            self.store.add(api, issued, self.store.runs[api].get(issued), lasting=False)
            self._blanks.append((api, issued))
        else:
            lasting = has_all and (is_whole or self.now - issued > _SETTLED)
            self.store.add(api, issued, values, lasting)

    def _remember_gaps(self) -> None:
        """Old runs without wind are gaps in the archive, unless all are: that is a failure."""
        if not (self._filled("single") or self._filled("previous")):
            return
        blanks = set(self._blanks)
        for api, issued in blanks:
            if self.now - issued > _SETTLED and self.store.runs[api][issued] is None:
                # Several in a row may be the service's fault, and so are due to be asked again.
                is_alone = blanks.isdisjoint((api, issued + way * _DAY / 2) for way in (-1, 1))
                self.store.add(api, issued, None, True, is_due=not is_alone and api == "single")
        # So is whatever lacks before the first run with wind, since the archive starts there.
        for api, runs in self.store.runs.items():
            first = min(self._filled("single") | self._filled(api), default=None)
            for issued in [t for t in self.wanted if first and t < first and t in runs]:
                if (api, issued) not in self.store.fetched:
                    lasting = self.now - issued > _SETTLED and issued not in self.failures
                    self.store.add(api, issued, None, lasting)

    def _filled(self, api: str) -> dict[pd.Timestamp, Array]:
        return {issued: run for issued, run in self.store.runs[api].items() if run is not None}


def _in_pieces(issue_times: list[pd.Timestamp]) -> list[list[pd.Timestamp]]:
    pieces: list[list[pd.Timestamp]] = []
    for issued in issue_times:
        if not pieces or issued - pieces[-1][0] >= _PIECE:
            pieces.append([])
        pieces[-1].append(issued)
    return pieces
