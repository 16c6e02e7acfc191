"""Three simulated farms with a replayed past. One of them lost half of its output for a week."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from windframe import Fleet, load_farm
from windframe.configs import compose_config
from windframe.sources import WeatherRuns
from windframe_live.cycle.running import replay
from windframe_live.initialising import initialise
from windframe_live.station import Station
from windframe_live.store.blocks import DAY

_FARMS = "Gull Point", "High Moor", "Long Acre"
_ZONE = "Europe/Berlin"
_GATE = "09:00"
_TRAINED_DAYS = 240
_REPLAYED_DAYS = 36


def build_demo(folder: Path, today: pd.Timestamp) -> tuple[Station, pd.Timestamp]:
    """Give the station, and the time at which its clock stands: just after today's forecast."""
    gate = pd.Timestamp(f"{today:%F} {_GATE}", tz=_ZONE).tz_convert("UTC").as_unit("ns")
    first = gate - _REPLAYED_DAYS * DAY
    fleet = _fleet(gate)
    overrides = ["method=gbm", "budget=quick", "task=market_day", f"task.gate='{_GATE}'"]
    config = compose_config([*overrides, "postprocessor.calibration.rate=0"])  # for a quick replay
    station, _ = initialise(folder, config, now=first.isoformat(), fleet=fleet)
    replay(station, first, gate, fleet)
    return station, gate + pd.Timedelta(minutes=12)


def _fleet(gate: pd.Timestamp) -> Fleet:
    start = gate - (_TRAINED_DAYS + _REPLAYED_DAYS) * DAY
    end = gate + 10 * DAY
    fleet = load_farm("demo_fleet", start=f"{start:%F}", end=f"{end:%F}", timezone=_ZONE, seed=4)
    days = np.asarray((fleet.ends - gate) / DAY)
    power = fleet.power.copy()
    planned = np.full(fleet.power.shape, np.nan)
    power[0, (days > -22) & (days <= -14)] /= 2  # mended since
    power[2, days > -6] /= 2  # still going on
    planned[0, (days > 0.95) & (days <= 1.25)] = 30
    power *= np.fmin(planned / fleet.capacity[:, None], 1)
    return replace(
        fleet,
        name="demo",
        farms=_FARMS,
        power=power,
        availability=planned,
        forecasts={"Vendor": _vendor(fleet)},
    )


def _vendor(fleet: Fleet) -> WeatherRuns:
    """A bought forecast, from a plain power curve."""
    assert fleet.runs
    share = np.interp(fleet.runs.values["speed"], [3.5, 6, 11.5, 13.5], [0, 0.1, 0.85, 0.95])
    return replace(fleet.runs, values={"power": share * fleet.capacity[:, None, None]})
