from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import windframe
from simulated import small_fleet
from windframe.pipeline import rows
from windframe_blend.features.extractor import WindFeatures

ODDITIES = {
    "none": lambda table: table,
    "whole numbers": lambda table: table.astype({"lead": int}),
    "columns by batch": lambda table: table.iloc[:, :: -1 if 200 < len(table) < 2000 else 1],
}


@pytest.mark.many_cases
@pytest.mark.parametrize("oddity", ODDITIES)
def test_a_table_made_in_pieces_gives_the_same_forecasts(oddity, monkeypatch):
    fleet = small_fleet(farms=3)
    gaps = np.random.default_rng(0).random(fleet.power.shape) < 0.1
    fleet = replace(fleet, power=np.where(gaps, np.nan, fleet.power))
    transform, sizes = WindFeatures.transform, []

    def watched(self, windows):
        sizes.append(len(windows.index))
        return ODDITIES[oddity](transform(self, windows))

    def forecasts():
        sizes.clear()
        task = {"name": "day_ahead", "quantiles": []}
        return windframe.backtest(method="gbm", budget="quick", farm=fleet, task=task).forecasts

    monkeypatch.setattr(WindFeatures, "transform", watched)
    whole, largest = forecasts(), max(sizes)
    monkeypatch.setattr(rows, "_LARGE_CELLS", 1000)
    monkeypatch.setattr(rows, "_PIECE_CELLS", 700)
    pd.testing.assert_frame_equal(forecasts(), whole)
    assert (max(sizes) < largest) == (oddity == "none")
