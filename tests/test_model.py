import io
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import safetensors.numpy

import windframe
from simulated import SMALL, small_fleet
from windframe.storage.model_file import read_model_file, write_model_file


@pytest.fixture
def model(cli):
    assert cli("fit", "+method=ridge", *SMALL, "out=model.wf").code == 0
    return Path("model.wf")


def predicted(cli, *arguments):
    result = cli("predict", "model.wf", *arguments)
    assert result.code == 0, result.err
    return pd.read_csv(io.StringIO(result.out)), result.err


def test_predict_starts_from_the_latest_scheduled_origin_that_the_data_reach(cli, model):
    table, notes = predicted(cli, "farm.end=2023-03-20T17:00")
    assert list(table) == [
        "farm",
        "origin",
        "time",
        "lead",
        "forecast",
        "q0.1",
        "q0.5",
        "q0.9",
        "fallback",
        "storm_risk",
        "doubt",
    ]
    assert set(table["origin"]) == {"2023-03-20T00:00:00+00:00"}
    assert table["lead"].tolist() == list(range(1, 25))
    assert "The data are stale" in notes


def test_an_origin_can_be_named_or_be_now(cli, model):
    assert predicted(cli, "origin=2023-03-14T09:20")[0]["time"][0] == "2023-03-14T09:00:00+00:00"
    table, notes = predicted(cli, "origin=now")
    assert abs(pd.Timestamp(table["origin"][0]) - pd.Timestamp.now("UTC")) < pd.Timedelta(hours=1)
    assert set(table["fallback"]) == {"no weather forecast"}
    assert "The fallback gave 24 rows" in notes


@pytest.mark.parametrize(
    ("origin", "code"), [([], 1), (["origin=now"], 1), (["origin=2023-03-15"], 0)]
)
def test_strict_fails_on_stale_data_or_a_fallback(cli, model, origin, code):
    assert cli("predict", model, "strict=true", "out=next.csv", *origin).code == code
    assert Path("next.csv").exists() == (code == 0)


def test_fresh_data_pass_strict():
    now = pd.Timestamp.now("UTC").floor("h")
    fleet = windframe.load_farm(
        "demo", start=str(now - pd.Timedelta(days=40)), end=str(now + pd.Timedelta(hours=1))
    )
    table = windframe.fit(method="ridge", farm=fleet).predict(fleet, strict=True)
    assert set(table["fallback"]) == {""}


def test_recent_data_give_the_same_forecast_as_all_of_it():
    fleet = small_fleet(farms=2)
    model = windframe.fit(method="gbm", farm=fleet, budget="quick")
    hours = fleet.power.shape[1]
    recent = fleet.intervals(hours - 24 * 30, hours).reorder(fleet.farms[::-1])
    pd.testing.assert_frame_equal(model.predict(recent), model.predict(fleet))


def test_a_weather_variable_that_is_gone_is_named():
    fleet = small_fleet()
    model = windframe.fit(method="ridge", farm=fleet)
    fewer = replace(fleet.runs, values={"speed": fleet.runs.values["speed"]})
    with pytest.raises(windframe.UsageError, match="direction"):
        model.predict(replace(fleet, runs=fewer))


def rewritten(path, change):
    with safetensors.safe_open(path, "np") as file:
        header, arrays = file.metadata(), {name: file.get_tensor(name) for name in file.keys()}  # noqa: SIM118
    return safetensors.numpy.save(arrays, header | change(header))


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda path: path.read_bytes()[:-10], "cut short or altered"),
        (lambda path: b"", "cut short or altered"),
        (lambda path: b"time,power\n" * 9, "not a windframe model"),
        (lambda path: (held := path.read_bytes())[:-1] + bytes([held[-1] ^ 1]), "altered"),
        (
            lambda path: rewritten(
                path, lambda h: {"manifest": h["manifest"].replace("24h", "48h")}
            ),
            "altered",
        ),
        (lambda path: rewritten(path, lambda h: {"windframe_format": "99"}), "Upgrade windframe"),
    ],
)
def test_a_spoilt_or_newer_model_gets_a_plain_error(cli, model, spoil, words):
    model.write_bytes(spoil(model))
    result = cli("predict", model)
    assert (result.code, result.out) == (2, "")
    assert words in result.err


def test_text_in_a_model_is_never_read_as_a_reference(cli, model):
    manifest, arrays = read_model_file(model)
    manifest["config"]["farm"]["timezone"] = "${oc.env:HOME}"
    write_model_file(model, manifest, arrays)
    assert "'${oc.env:HOME}'" in cli("predict", model, "farm.seed=1").err


def test_a_model_cannot_call_what_is_not_a_component(cli, model):
    manifest, arrays = read_model_file(model)
    text = json.dumps(manifest).replace(
        '"kind": "part", "name": "guarantees"', '"kind": "source", "name": "simulation"'
    )
    write_model_file(model, json.loads(text), arrays)
    assert "altered" in cli("predict", model).err


def test_out_never_replaces_a_file_of_another_kind(cli, model):
    Path("scada.csv").write_text("precious")
    assert cli("predict", model, "out=scada.csv").code == 2
    assert cli("fit", "+method=ridge", *SMALL, "out=scada.csv").code == 2
    assert Path("scada.csv").read_text() == "precious"
    assert [cli("predict", model, "out=next.csv").code for _ in range(2)] == [0, 0]


def test_state_that_is_not_data_is_refused_and_spoils_no_earlier_model(model, own_registry):
    class Hoarder(windframe.Forecaster):
        def fit(self, windows):
            self.rng_ = np.random.default_rng(0)
            return self

        def predict(self, windows):
            return np.zeros(windows.shape)

    windframe.register("forecaster", "hoarder", Hoarder)
    before = model.read_bytes()
    with pytest.raises(windframe.UsageError, match="Cannot save a Generator"):
        windframe.fit(method="persistence", forecaster="hoarder", farm=small_fleet(), out=model)
    assert model.read_bytes() == before


def test_strict_fails_when_power_stops_well_before_a_named_origin(cli, model):
    result = cli("predict", model, "strict=true", "origin=2023-03-15T06:00")
    assert result.code == 1
    assert "stops at 2023-03-15T00:00:00+00:00, well before the origin" in result.err


@pytest.mark.parametrize("mistake", ["origin=1700-01-01", "farm.end.day=3", "horizon=6h"])
def test_a_mistake_at_predict_is_explained(cli, model, mistake):
    assert cli("predict", model, mistake).code == 2


def test_another_capacity_is_not_ignored():
    fleet = small_fleet()
    with pytest.raises(windframe.UsageError, match="another capacity"):
        windframe.fit(method="ridge", farm=fleet).predict(replace(fleet, capacity=np.array([80.0])))


def test_fit_from_python_never_replaces_a_file_of_another_kind(tmp_path):
    (path := tmp_path / "scada.csv").write_text("precious")
    with pytest.raises(windframe.UsageError, match="not a model"):
        windframe.fit(method="persistence", out=path)
    assert path.read_text() == "precious"


class LearnsWithoutUnderscore(windframe.Forecaster):
    def __init__(self):
        self.mean = 0.0

    def fit(self, windows):
        self.mean = float(np.nanmean(windows.targets))
        return self

    def predict(self, windows):
        return np.full(windows.shape, self.mean)


def test_a_model_that_would_lose_what_it_learned_is_not_saved(own_registry, cli):
    windframe.register("forecaster", "forgetful", LearnsWithoutUnderscore)
    result = cli("fit", "forecaster=forgetful", *SMALL, "out=model.wf")
    assert (result.code, Path("model.wf").exists()) == (2, False)
    assert "attributes that end in _" in result.err


def test_save_replaces_another_kind_of_file_only_when_asked(tmp_path):
    fitted, notes = windframe.fit(*SMALL, method="climatology"), tmp_path / "notes.txt"
    notes.write_text("mine")
    with pytest.raises(windframe.UsageError, match="not a model"):
        fitted.save(notes)
    assert notes.read_text() == "mine"
    fitted.save(notes, overwrite=True)
    assert windframe.load_model(notes).info["method"] == "climatology"


@pytest.mark.parametrize("factor", [3.6, 1 / 3.6])
def test_wind_in_another_unit_is_doubted(factor):
    fleet, origin = small_fleet(), "2023-03-14"
    fitted = windframe.fit(farm=fleet, method="power_curve")
    fitted.predict(fleet, origin, strict=True)
    runs = replace(
        fleet.runs, values=fleet.runs.values | {"speed": fleet.runs.values["speed"] * factor}
    )
    with pytest.raises(windframe.DegradedForecast, match="is in another unit"):
        fitted.predict(replace(fleet, runs=runs), origin, strict=True)


def test_fit_says_that_it_ignores_the_test_period(cli):
    result = cli("fit", "method=climatology", *SMALL, "task.test_start=2023-02-01", "out=m.wf")
    assert "task.end limits it" in result.err
    assert "2023-03-15" in result.out


def test_frames_in_the_place_of_a_farm_are_pointed_to_the_reader(model):
    frame = pd.DataFrame({"power": [1.0, 2.0]})
    for call in (windframe.load_model(model).predict, windframe.backtest):
        with pytest.raises(windframe.UsageError, match="read_farm"):
            call(farm=frame)


@pytest.mark.parametrize(
    ("argument", "words"),
    [("out=a.xlsx", "writes CSV"), ("new.csv", "farm.power=new.csv"), ("model.wf", "first word")],
)
def test_predict_refuses_what_it_would_misread(cli, model, argument, words):
    model.with_name("new.csv").touch()
    result = cli("predict", model, argument)
    assert (result.code, words in result.err) == (2, True)
