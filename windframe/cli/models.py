"""`windframe fit` and `windframe predict`."""

import json
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from windframe.contract.errors import DegradedForecast, UsageError, printable, unknown_name
from windframe.contract.notes import notify
from windframe.plugin.registry import registry
from windframe.settings.keys import declared_keys
from windframe.settings.overrides import key_of, prepare_overrides

if TYPE_CHECKING:
    from windframe.engine.model import Model
    from windframe.engine.prediction import Prediction

_MARK = "windframe predict"
_EXTENSIONS = ".csv", ".json", ""  # a pipe or a device has none


def fit(*, overrides: Sequence[str]) -> None:
    """Train on all the data, and save the model in out=.

    It takes a backtest's settings, or a run's config.yaml:

      windframe fit backtest/config.yaml out=model.wf
    """
    from windframe.cli.backtests import config_from
    from windframe.engine.api import fit_config

    config = config_from(overrides)
    if config["out"] is None:
        raise UsageError("Say where the model goes, as in out=model.wf.")
    info = fit_config(config).info
    data = "simulated data" if info["simulated"] else "data"
    saved = (
        f"Saved {info['method']} for {info['task']} in {config['out']}, trained on "
        f"{data} up to {info['trained_until']}. "
        f"predict reads the last {info['history']} of data."
    )
    print(printable(saved))


def predict(
    model: Path | None = None,
    *,
    origin: str | None = None,
    out: str | None = None,
    strict: bool = False,
    overwrite: bool = False,
    overrides: Sequence[str],
) -> None:
    """Forecast from recent data, which are read as fit read them.

    farm.KEY=…    other files, such as farm.power=recent.csv, or another way to read them.
    origin=TIME   a time, or now. The default is the latest scheduled origin that the data reach.
    out=FILE      a .csv, or a .json that also has the forecast's record. The default is stdout.
    strict=true   exit with 1 and write nothing when the data are stale or doubtful, or the
                  fallback answers.

    The last column, doubt, is empty on sound rows. A faulty input is left out. If nothing sound is
    left, the fallback's rows are written, and the exit code is 1.
    """
    if model is None:
        raise UsageError("Name the model first, as in `windframe predict model.wf out=next.csv`.")
    from windframe.engine.model import load_model
    from windframe.storage.files import csv_text, out_path

    for key in map(key_of, overrides):
        head = key.partition(".")[0]
        if key not in declared_keys() and head not in ("farm", *registry().component_groups):
            raise unknown_name("key of predict", key, ["origin", "out", "strict", "farm.power"])
    path = out_path(out) if out else None
    if path and path.suffix.lower() not in _EXTENSIONS:
        raise UsageError(
            f"predict writes CSV or JSON, so out={out} would mislead. End it in .csv or .json."
        )
    loaded = load_model(model)
    inputs = {"the model": model.absolute(), **_files_read(loaded, overrides)}
    loaded, changed = _with_overrides(loaded, overrides) if overrides else (loaded, {})
    prediction = loaded.forecast(loaded.read_farm(**changed), origin)
    if strict and prediction.doubts:
        raise prediction.refusal()
    if loaded.info["simulated"]:
        notify("The model was trained on simulated data.")
    if path:
        _write(prediction, path, overwrite, inputs)
    else:
        sys.stdout.write(printable(csv_text(prediction.forecasts)))
        for name in prediction.tables:
            notify(f"{name}.parquet is written only beside an out= file.")
    if prediction.has_nothing_sound:
        raise DegradedForecast(
            "No sound input is left, so every row is only the fallback's. "
            + " ".join(prediction.doubts)
        )


def _files_read(model: "Model", overrides: Sequence[str]) -> dict[str, Any]:
    """Give the settings that this call reads its inputs with, with absolute paths."""
    if not overrides:
        return model.config
    from windframe.settings.config import apply_overrides
    from windframe.settings.uses import with_full_paths

    return with_full_paths(apply_overrides(model.config, prepare_overrides(overrides)))


def _with_overrides(model: "Model", overrides: Sequence[str]) -> tuple["Model", dict[str, Any]]:
    """Give the model with its postprocessors' new settings, and the farm's keys that change."""
    from windframe.settings.config import apply_overrides
    from windframe.settings.differences import flatten

    prepared = prepare_overrides(overrides)
    config = apply_overrides(model.config, prepared)
    values = flatten(apply_overrides({}, prepared), stop=set(map(key_of, prepared)))

    switching = [name for name, key in declared_keys().items() if key.postprocessor]
    of_postprocessors = {}
    farm_keys = set()
    for key, value in values.items():
        if key.startswith("farm."):
            farm_keys.add(key.split(".")[1])
        if key in switching or not key.startswith("farm."):
            of_postprocessors[key] = value
    of_farm = {key: value for key, value in config["farm"].items() if key in farm_keys}
    return model.with_settings(of_postprocessors), of_farm


def _write(prediction: "Prediction", path: Path, overwrite: bool, inputs: dict[str, Any]) -> None:
    from windframe.storage.files import csv_text, protect_other_files, write_atomically
    from windframe.storage.outputs import check_outputs

    tables_beside = [path.with_name(f"{name}.parquet") for name in prediction.tables]
    check_outputs([path, *tables_beside], inputs)
    table = prediction.forecasts
    as_json = path.suffix.lower() == ".json"
    text = csv_text(table)
    if as_json:
        times = {key: [time.isoformat() for time in table[key]] for key in ("origin", "time")}
        rows = json.loads(table.assign(**times).to_json(orient="records"))
        text = json.dumps({"record": prediction.record, "forecast": rows}, indent=1) + "\n"

    def is_forecast(held: bytes) -> bool:
        ours = (b"farm,origin,time,lead,forecast", b'{\n "record": {\n  "origin"')
        return held.startswith(ours) and b",actual" not in held.partition(b"\n")[0]

    protect_other_files(path, overwrite, is_forecast, "a forecast")
    files = {}
    for beside, extra in zip(tables_beside, prediction.tables.values(), strict=True):
        extra.attrs = {"written_by": _MARK}
        files[beside] = extra.to_parquet()
        protect_other_files(beside, overwrite, lambda held: _MARK.encode() in held, "a forecast's")
    files[path] = text.encode()
    for file, content in files.items():
        with write_atomically(file) as scratch:
            scratch.write_bytes(content)
    print(f"Saved {len(table):,} rows from the origin {prediction.record['origin']} in {path}")
