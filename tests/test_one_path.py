"""A backtest, `predict` and a live replay give one forecast, on clean days and on faulty ones."""

import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import windframe
from faults import FAULTS, known
from simulated import small_fleet
from windframe.jobs import configure
from windframe.sources import known_at
from windframe_live.cycle.running import replay
from windframe_live.initialising import initialise
from windframe_live.station import Station
from windframe_live.store.journal import FORECASTS

HOUR = pd.Timedelta(hours=1)
DAY = pd.Timedelta(days=1)
CUT_OFF = pd.Timestamp("2023-03-01", tz="UTC")
BAD_DAY = CUT_OFF + 8 * DAY
LAST = BAD_DAY + DAY
KEYS = ["farm", "origin", "time"]
VALUES = ["forecast", "q0.1", "q0.5", "q0.9"]
# Faults of a whole file, which no backtest's history can have after its training.
OF_THE_FILE = "the only run in km/h"


@pytest.fixture(scope="module")
def clean():
    return replace(small_fleet(farms=2, end="2023-03-13"), task="day_ahead")


def with_fault(fleet, plant):
    """Plant a fault in the days up to the bad one. Before them and after, the data are sound."""
    days = (BAD_DAY - CUT_OFF).days
    before = known(fleet, BAD_DAY, days)
    faulty = plant(before)

    power = fleet.power.copy()
    power[:, fleet.ends.isin(faulty.ends)] = faulty.power
    runs = fleet.runs
    values = {name: each.copy() for name, each in runs.values.items()}
    for name, each in values.items():
        each[:, runs.issued.isin(faulty.runs.issued)] = faulty.runs.values[name]
    never_came = runs.issued.isin(before.runs.issued.difference(faulty.runs.issued))
    return replace(fleet, power=power, runs=replace(runs, values=values).take(~never_came))


def settings(every="12h", **more):
    task = {"test_start": CUT_OFF.isoformat(), "every": every}
    return {"method": "ridge", "task": task, "postprocessor": "calibration", **more}


def open_station(folder, fleet, options):
    config, _ = configure((), fleet, options)
    initialise(folder, config, fleet=fleet, refit="never", now=CUT_OFF.isoformat())
    return folder


def replayed(folder, fleet, last):
    station = Station(folder)
    replay(station, CUT_OFF, last, fleet)
    return station.journal.table(FORECASTS, station.journal.origins())


def assert_same(rows, others):
    both = rows.merge(others, on=KEYS, suffixes=("", "_other"))
    assert len(both) == len(rows)
    for name in VALUES:
        np.testing.assert_allclose(both[name], both[f"{name}_other"], atol=1e-3)
    assert both["fallback"].tolist() == both["fallback_other"].tolist()
    return both


@pytest.fixture(scope="module")
def site(clean, tmp_path_factory):
    """A live folder whose model knows only the clean days before the cut-off."""
    folder = tmp_path_factory.mktemp("one_path") / "site"
    return open_station(folder, clean, settings(task={"every": "12h"}))


@pytest.mark.many_cases
@pytest.mark.parametrize("fault", ["none", *(name for name in FAULTS if name != OF_THE_FILE)])
def test_the_three_paths_agree(clean, site, tmp_path, fault):
    fleet = clean if fault == "none" else with_fault(clean, FAULTS[fault])

    run = windframe.backtest(farm=fleet, **settings())
    lived = replayed(shutil.copytree(site, tmp_path / "site"), fleet, LAST)
    model = windframe.load_model(site / "models" / "1.wf")

    assert lived["origin"].nunique() == 19
    assert_same(lived, run.rows)
    for origin in (BAD_DAY, LAST):
        predicted = model.predict(known_at(fleet, origin), origin)
        both = assert_same(predicted, lived)
        assert both["doubt"].tolist() == both["doubt_other"].tolist()
    doubted = set(lived.loc[lived["origin"] == BAD_DAY, "doubt"]) - {""}
    assert bool(doubted) == bool(run.info["doubts"]) == (fault != "none")


def test_each_hour_of_a_stuck_meter_is_forecast_as_predict_would(clean):
    power = clean.power.copy()
    for farm, first in enumerate([BAD_DAY, BAD_DAY + 4 * HOUR]):
        power[farm, (clean.ends > first) & (clean.ends <= first + 14 * HOUR)] = 18.9
    fleet = replace(clean, power=power)
    hourly = {"method": "ridge", "farm": fleet}
    task = {"every": "1h", "horizon": "3h"}

    rows = windframe.backtest(**hourly, task=task | {"test_start": CUT_OFF.isoformat()}).rows
    model = windframe.fit(**hourly, task=task | {"end": CUT_OFF.isoformat()})

    stuck = []
    for origin in pd.date_range(BAD_DAY, periods=22, freq="h"):
        predicted = model.predict(known_at(fleet, origin), origin)
        assert_same(predicted, rows)
        stuck.append(predicted["doubt"].iloc[0] == "stuck power")
    assert np.flatnonzero(stuck).tolist() == list(range(6, 15))


@pytest.mark.slow
def test_a_replay_equals_the_backtest_long_after_the_postprocessors_memory(clean, tmp_path):
    options = settings(every="6h", **{"postprocessor.calibration.memory": "1d"})
    run = windframe.backtest(farm=clean, **options)
    folder = open_station(tmp_path / "site", clean, options | {"task": {"every": "6h"}})

    assert_same(replayed(folder, clean, LAST), run.rows)
