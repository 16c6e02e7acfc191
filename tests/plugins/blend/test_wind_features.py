from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import windframe
from simulated import small_fleet
from windframe.data.grid import Grid
from windframe.testing import Task
from windframe_datasets.simulation import power_curve, simulate

TASK = Task(name="test", horizon="24h", every="12h")


def features(fleet):
    extractor = windframe.build("features", "wind")
    windows = Grid(fleet, TASK).training_windows(
        fleet, fleet.start, extractor.needs(fleet.step).history
    )
    return extractor.fit(windows).transform(windows), windows.targets.ravel()


def test_columns_hold_what_their_names_say():
    fleet = small_fleet(farms=2)
    row = features(fleet)[0].loc["simulated_2", fleet.start + pd.Timedelta(hours=240), 5]
    # Lead 5 starts at hour 244. The run of hour 240 is not yet published; that of 228 is.
    runs = fleet.runs.values["speed"][1, [19, 18, 17, 16]]
    weights = np.array([1, 0.7, 0.5, 0.35])
    for shift, name in [(0, "speed"), (3, "speed_t+3"), (-6, "speed_t-6")]:
        known = runs[range(4), np.array([16, 28, 40, 52]) + shift]
        assert row[name] == pytest.approx(known @ weights / weights.sum(), rel=1e-5)
    assert row["run_hours"] == 16
    assert row["power"] == pytest.approx(fleet.power[1, 239] / 50)
    assert row["power_mean_6"] == pytest.approx(fleet.power[1, 234:240].mean() / 50, rel=1e-5)
    assert row["neighbours_all_power"] == pytest.approx(
        (fleet.power[0, 239] - fleet.power[1, 239]) / 50, abs=1e-6
    )
    assert (row["hour"], row["lead"]) == (5, 5)


def test_shear_and_air_density():
    fleet = small_fleet(weather=False)
    wind = {"speed": 9.9, "speed_10m": 4.9, "temperature": 15.0, "pressure": 1013.25}
    table, _ = features(
        replace(fleet, known_ahead={k: np.full(fleet.power.shape, v) for k, v in wind.items()})
    )
    assert table["air_density"].iloc[0] == pytest.approx(1.225, abs=1e-3)  # the standard atmosphere
    assert table["shear_speed_10m"].iloc[0] == pytest.approx(np.log(2))


def test_the_proxy_recovers_a_power_curve_and_the_long_error_a_drift():
    fleet = simulate(start="2022-01-01", end="2024-01-01", with_weather=False)
    speed = 8 + 5 * np.sin(np.arange(fleet.power.shape[1]) / 50)[None]
    power = 50 * power_curve(speed)
    power[:, -24 * 31 :] /= 2
    table, _ = features(replace(fleet, power=power, known_ahead={"speed": speed}))
    early = table.iloc[:5000]
    assert np.abs(early["proxy"] - power_curve(early["speed"].to_numpy())).mean() < 0.03
    assert abs(table["error_long"].iloc[5000]) < 0.02
    assert table["error_long"].iloc[-1] < -0.15


@pytest.mark.parametrize("kept", [["speed", "direction", "u", "v"], ["speed"], []])
@pytest.mark.parametrize("farms", [1, 3])
def test_each_group_works_when_other_inputs_are_absent(kept, farms):
    fleet = small_fleet(farms=farms)
    runs = (
        replace(fleet.runs, values={name: fleet.runs.values[name] for name in kept})
        if kept
        else None
    )
    table, target = features(replace(fleet, runs=runs))
    assert ("proxy" in table, "veer" in table, "neighbours_all_power" in table) == (
        bool(kept),
        len(kept) > 1,
        farms > 1,
    )
    assert table["first_guess"].notna().all()
    assert np.nanstd(table["first_guess"] - target) < 0.9 * np.nanstd(table["power"] - target)
