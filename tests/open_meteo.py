"""A stand-in for Open-Meteo on loopback. It follows the service's documented rules.

Its weather is simulated. Every run errs in its own way, more at long leads, and the stitched
series that the service gives without `run` is the truth itself.
"""

import json
import re
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pandas as pd
import pytest

DELAY_H = {"ecmwf_ifs": 7, "ecmwf_ifs025": 8, "icon_eu": 3, "gfs_global": 7}
UNITS = {"wind_speed": "km/h", "wind_direction": "°", "temperature": "°C"}


def hours(time):
    return pd.Timestamp(time, tz="UTC").value // 3_600_000_000_000


class StandIn(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_GET(self):
        server, query = self.server, dict(parse_qsl(urlsplit(self.path).query))
        assert urlsplit(self.path).path == "/v1/forecast"
        server.requests.append(query | {"key": self.headers.get("X-Api-Key")})
        status, body, *headers = server.fault(query) or self.answer(query)
        self.send_response(status)
        for header in headers:
            self.send_header(*header)
        self.end_headers()
        self.wfile.write((body if isinstance(body, str) else json.dumps(body)).encode())

    def answer(self, query):
        server, model, east = self.server, query["models"], float(query["longitude"])
        newest = (int(time.time()) // 3600 - DELAY_H[model]) // 6 * 6
        if "run" in query:
            run = hours(query["run"])
            first = hours("2024-03-14" if model == "ecmwf_ifs" else "2026-04-02")
            if "start_date" in query or not max(first, server.first_run) <= run <= newest:
                reason = f"The requested model run is not available. Model: {model}"
                return 400, {"error": True, "reason": reason}
            valid = run + np.arange(24 * int(query.get("forecast_days", 7)))
        else:
            valid = np.arange(hours(query["start_date"]), hours(query["end_date"]) + 24)
        hourly = {"time": [str(each)[:16] for each in (valid * 3600).astype("datetime64[s]")]}
        units = {"time": "iso8601"}
        for name in query["hourly"].split(","):
            kind, day = re.fullmatch(r"(\D+)_\d+m(?:_previous_day(\d))?", name).groups()
            issued = valid
            if "run" in query or day:
                issued = np.minimum((valid - 24 * int(day)) // 6 * 6, newest) if day else run
            values, units[name] = server.wind(valid, issued, east), UNITS[kind]
            if kind == "wind_speed" and query.get("wind_speed_unit") == "ms":
                units[name] = "m/s"
            else:
                values = 3.6 * values
            values = np.where(issued >= server.first_run, values.round(2), np.nan)
            hourly[name] = [None if each != each else each for each in values.tolist()]
        place = {"latitude": float(query["latitude"]), "longitude": east, "utc_offset_seconds": 0}
        return 200, place | {"hourly_units": units, "hourly": hourly}


def wind(valid, issued, east=7.9):
    """What a run says of some hours since 1970, in m/s. With `issued == valid` it is the truth."""
    truth = 9 + 3 * np.sin(valid / 7.3 + east) + 2.5 * np.sin(valid / 17.9) + np.sin(valid / 2.9)
    return truth + np.minimum(valid - issued, 60) / 30 * np.sin(1.7 * issued + valid / 5.1)


@pytest.fixture
def service(monkeypatch, tmp_path):
    """`requests` logs the queries, and `fault(query)` may answer in the service's place."""
    server = HTTPServer(("127.0.0.1", 0), StandIn)
    server.requests, server.pauses, server.fault = [], [], lambda query: None
    server.wind, server.first_run = wind, hours("2024-02-15")
    monkeypatch.setenv("WINDFRAME_OPEN_METEO_URL", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setenv("WINDFRAME_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("WINDFRAME_OPEN_METEO_KEY", raising=False)
    monkeypatch.setattr("windframe_weather.open_meteo.client.sleep", server.pauses.append)
    thread = threading.Thread(target=server.serve_forever, args=(0.01,))
    thread.start()
    yield server
    server.shutdown()
    server.server_close()
    thread.join()


def scada(service, start=None, days=20):
    """Power that follows the true wind at the middle of each hour, up to now by default."""
    begun = pd.Timestamp.now("UTC") - pd.Timedelta(days=days)
    first = pd.Timestamp(start, tz="UTC") if start else begun
    times = pd.date_range(first.floor("h"), periods=24 * days, freq="h", unit="s")
    middles = times.asi8 / 3600 + 0.5
    power = 50 * np.clip((service.wind(middles, middles) - 3) / 12, 0, 1)
    return pd.DataFrame({"time": times, "power (MW)": power.round(3)})
