"""Requests to Open-Meteo: where they go, how they are retried, and which replies are failures."""

import ipaddress
import json
import os
from collections.abc import Mapping
from time import monotonic, sleep
from typing import Any

import httpx
import pandas as pd
import tenacity

from windframe import UsageError, notify

_TIMEOUT_S = 70  # the server gives up on its own storage after 30 to 50 s, and then says so
_MOST_BYTES = 100_000_000
_PAUSES_S = 1, 2, 4
_PAUSES_AT_LIMIT_S = 1, 2, 4, 8, 16, 32  # together they reach the next minute
_PAUSES_WHILE_SLOW_S = 2, 10, 30, 60, 60, 60, 60  # its slow spells last a minute or two
_LONGEST_PAUSE_S = 120
_FREE_CALLS_PER_S = 9  # the free hosts allow 600 a minute
_M_S = {"m/s": 1.0, "km/h": 1 / 3.6, "mp/h": 0.44704, "kn": 1852 / 3600}


class Failure(UsageError):
    """A request gave no weather. The text says why."""


class NoSuchRun(Failure):
    """The service says that it lacks the run."""


class CutShort(NoSuchRun):
    """It says so in the middle of a reply, as it also does of a run that it failed to open."""


class Unavailable(Failure):
    """No other request will do better for now."""


class _Passing(Failure):
    """Worth another try, after one of `pauses_s`."""

    def __init__(self, text: str, pauses_s: tuple[float, ...] = _PAUSES_S) -> None:
        super().__init__(text)
        self.pauses_s = pauses_s


def _pauses_after(state: tenacity.RetryCallState) -> tuple[float, ...]:
    """Give the pauses that the last try's failure asks for."""
    failure = state.outcome.exception() if state.outcome else None
    assert isinstance(failure, _Passing)
    return failure.pauses_s


class Client:
    """Sends one request at a time. The key travels in a header, so that no address shows it."""

    def __init__(self, can_wait: bool = True) -> None:
        """A download can wait for a slow spell to pass. A forecast that is due cannot."""
        self._pauses_while_slow_s = _PAUSES_WHILE_SLOW_S if can_wait else _PAUSES_S[:1]
        self._key = os.environ.get("WINDFRAME_OPEN_METEO_KEY", "").strip()
        self._own = os.environ.get("WINDFRAME_OPEN_METEO_URL", "").strip().rstrip("/")
        self._http: httpx.Client | None = None
        self._next_s = 0.0
        self.is_paid = bool(self._key)
        self.host = _host_of(self._own) if self._own else "open-meteo.com"
        if not (self._key.isascii() and self._key.isprintable()):
            raise UsageError("WINDFRAME_OPEN_METEO_KEY holds characters that no key has. Mend it.")

    def close(self) -> None:
        if self._http:
            self._http.close()

    def hourly(self, api: str, query: Mapping[str, Any], calls: float) -> pd.DataFrame:
        """Give the variables by time in UTC, with speeds in m/s. One that it lacks is left out."""
        tier = "customer-" if self.is_paid else ""
        address = self._own or f"https://{tier}{api}-runs-api.{self.host}"
        address = address.removesuffix("/v1/forecast") + "/v1/forecast"
        retrying = tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(_Passing),
            stop=lambda state: state.attempt_number > len(_pauses_after(state)),
            wait=lambda state: _pauses_after(state)[: state.attempt_number][-1],
            sleep=sleep,
            reraise=True,
        )
        try:
            return retrying(self._ask, address, query, calls)
        except _Passing as failure:
            was_answered = failure.pauses_s is _PAUSES_S and not failure.__cause__
            raise (Failure if was_answered else Unavailable)(str(failure)) from None

    def _ask(self, address: str, query: Mapping[str, Any], calls: float) -> pd.DataFrame:
        if not (self._own or self.is_paid):
            sleep(max(0.0, self._next_s - monotonic()))
            self._next_s = monotonic() + calls / _FREE_CALLS_PER_S
        reply, text = self._get(address, query)
        return self._read(reply, text, query["hourly"].split(","))

    def _get(self, address: str, query: Mapping[str, Any]) -> tuple[httpx.Response, str]:
        is_local = _is_loopback(self.host)
        if os.environ.get("WINDFRAME_OFFLINE", "0") not in ("", "0") and not is_local:
            raise Unavailable(f"WINDFRAME_OFFLINE forbids requests to {self.host}. Unset it")
        # A proxy would carry a request for this machine away from it.
        self._http = self._http or httpx.Client(timeout=_TIMEOUT_S, trust_env=not is_local)
        headers = {"X-Api-Key": self._key} if self._key else {}
        body = bytearray()
        deadline_s = monotonic() + 3 * _TIMEOUT_S
        try:
            with self._http.stream("GET", address, params=query, headers=headers) as reply:
                for block in reply.iter_bytes():
                    body += block
                    if monotonic() > deadline_s or len(body) > _MOST_BYTES:
                        raise httpx.ReadTimeout("The reply does not end.")
        except httpx.TimeoutException as error:
            raise self._slow(f"{self.host} did not answer in time") from error
        except httpx.HTTPError as error:
            raise _Passing(f"{self.host} cannot be reached ({type(error).__name__})") from error
        return reply, body.decode(errors="replace")

    def _read(self, reply: httpx.Response, text: str, names: list[str]) -> pd.DataFrame:
        try:
            content = json.loads(text)
        except (ValueError, RecursionError):
            content = None
        content = content[0] if isinstance(content, list) and len(content) == 1 else content
        if "timeoutReached" in text or reply.status_code == httpx.codes.GATEWAY_TIMEOUT:
            raise self._slow("it did not get the data from its own storage in time")
        is_error = isinstance(content, dict) and content.get("error")
        if reply.status_code != 200 or is_error:
            raise self._refusal(reply, str(content.get("reason")) if is_error else "")
        if "modelRunUnavailable" in text:
            raise CutShort("it lacks the run")
        if '"latitude":nan' in text.replace(" ", ""):
            raise UsageError("The model does not cover farm.location. Pick another.")
        try:
            return _as_table(content, names)
        except (KeyError, TypeError, ValueError, AttributeError):
            said = self._shown(text.partition("Unexpected error")[2].strip(" :")) or "not weather"
            raise _Passing(f"its reply was cut short or broken ({said})") from None

    def _slow(self, text: str) -> _Passing:
        return _Passing(text, self._pauses_while_slow_s)

    def _refusal(self, reply: httpx.Response, reason: str) -> UsageError:
        status = reply.status_code
        said = f"it answered {status}, {self._shown(reason) or reply.reason_phrase}".rstrip(". ")
        if status == 429:
            wait = reply.headers.get("Retry-After", "")
            wait_s = int(wait) if wait.isascii() and wait.isdecimal() else 0
            if reason.startswith(("Hourly", "Daily", "Monthly")) or wait_s > _LONGEST_PAUSE_S:
                return Unavailable(f"{said}. Its counts begin anew with each hour and day, in UTC")
            notify("Open-Meteo asks for a pause, since it has had too many requests.")
            return _Passing(said, (wait_s,) * 3 if wait_s else _PAUSES_AT_LIMIT_S)
        if status >= 500 or status == 200:
            return _Passing(said)
        if "run is not available" in reason:
            return NoSuchRun(said)
        if status in (401, 403) or "API key" in reason:
            return Unavailable(
                f"{said}. Check WINDFRAME_OPEN_METEO_KEY, and that its plan has runs"
            )
        if status == 400:
            return UsageError(f"Check farm.location and farm.weather_model: {said}.")
        return Unavailable(f"{said}. Check WINDFRAME_OPEN_METEO_URL" if self._own else said)

    def _shown(self, text: str) -> str:
        """A server may repeat the key in its reason."""
        return " ".join((text.replace(self._key, "***") if self._key else text).split())[:200]


def _as_table(content: Any, names: list[str]) -> pd.DataFrame:
    hourly = content["hourly"]
    units = content["hourly_units"]
    offset = pd.Timedelta(seconds=content.get("utc_offset_seconds", 0))
    times = pd.DatetimeIndex(pd.to_datetime(hourly["time"], format="ISO8601", utc=True) - offset)
    if not times.is_unique:
        raise ValueError("Times repeat.")
    given = {name: hourly[name] for name in names if units[name] != "undefined"}
    table = pd.DataFrame(given, index=times.as_unit("ns"), dtype=float)
    return table * [_M_S[units[name]] if "speed" in name else 1.0 for name in given]


def _host_of(address: str) -> str:
    try:
        if (url := httpx.URL(address)).scheme in ("http", "https") and url.host:
            return url.host
    except httpx.InvalidURL:
        pass
    raise UsageError("WINDFRAME_OPEN_METEO_URL must be an address like http://localhost:8080.")


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
