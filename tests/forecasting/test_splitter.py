import numpy as np
import pandas as pd
import pytest

import windframe
from simulated import small_fleet
from windframe.data.grid import Grid
from windframe.testing import Task


@pytest.fixture
def rows():
    fleet = small_fleet(farms=2, end="2023-12-01")
    task = Task(name="overlapping", horizon="48h", every="12h")
    windows = Grid(fleet, task).training_windows(fleet, fleet.start, 1)
    return windframe.Rows.of(windows, windows.table({"one": 1}), training=True)


def origins(rows):
    return set(rows.table.index.get_level_values("origin"))


def target_times(rows):
    index = rows.table.index
    return set(
        index.get_level_values("origin") + pd.to_timedelta(index.get_level_values("lead"), "h")
    )


def test_hold_out_takes_the_latest_whole_origins_and_nests(rows):
    training, held_out = rows.hold_out(0.25)
    inner, validation = training.hold_out(0.25)
    assert len(origins(held_out)) == round(0.25 * len(origins(rows)))
    assert max(origins(training)) < min(origins(held_out))
    assert max(target_times(inner)) < min(target_times(validation))
    assert max(target_times(validation)) + pd.Timedelta(hours=1) == min(target_times(held_out))


@pytest.mark.slow
def test_folds_hold_out_each_row_once_and_share_no_target_with_training(rows):
    folds = list(rows.folds(4))
    assert sorted(np.concatenate([held_out for _, held_out in folds])) == list(range(len(rows)))
    for training, held_out in folds:
        assert not target_times(rows.take(training)) & target_times(rows.take(held_out))
        assert not origins(rows.take(training)) & origins(rows.take(held_out))
        assert len(training) > 0.65 * len(rows)


def test_a_forecaster_member_sees_only_its_rows_targets_in_any_farm(rows):
    training, held_out = rows.hold_out(0.25)
    mask = training.spread(np.ones(len(training))) == 1
    kept = rows.windows.select(["simulated_1"]).keep_targets(mask[:1]).select(["simulated_2"])
    times = pd.DatetimeIndex(kept.ends()[~np.isnan(kept.targets[0])], tz="UTC")
    assert set(times) == target_times(training)
    assert not set(times) & target_times(held_out)


def test_too_few_rows_are_explained(rows):
    with pytest.raises(windframe.UsageError, match="too few training rows"):
        rows.take(np.arange(10)).hold_out()
