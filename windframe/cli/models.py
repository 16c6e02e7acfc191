"""`windframe fit` and `windframe predict`."""

import sys
from pathlib import Path

from windframe.errors import UsageError, unknown_name
from windframe.messages import notify
from windframe.settings.overrides import not_an_override, prepare_overrides, split_arguments

_FILE_KEYS = "farm.power", "farm.weather", "farm.availability"
_OTHER_FORMATS = ".xlsx", ".xls", ".ods", ".parquet", ".json", ".tsv", ".gz", ".zip"
_FIT_HELP = """\
usage: windframe fit [KEY=VALUE...] out=MODEL

Train on all the data, and save the model. It takes a backtest's settings, or a run's config.yaml.

  windframe fit +method=gbm farm=file farm.power=scada.csv farm.weather=nwp.csv out=model.wf"""
_PREDICT_HELP = """\
usage: windframe predict MODEL [farm.power=FILE farm.weather=FILE] [origin=TIME] [out=CSV]

Forecast from recent data, which are read as fit read them. Without out=, the CSV goes to stdout.

  origin=TIME   a time, or now. The default is the latest scheduled origin that the data reach.
  strict=true   exit with 1 and write nothing when the data are stale or doubtful, or the
                fallback answers."""


def fit(arguments: list[str]) -> int:
    """Train on all the data, and save."""
    if {"-h", "--help"}.intersection(arguments):
        print(_FIT_HELP)
        return 0
    from windframe.cli.backtests import split_saved_config
    from windframe.job import Job
    from windframe.model import fit_model
    from windframe.settings.config import compose_config
    from windframe.storage.model_file import check_model_path

    saved, overrides = split_saved_config(arguments)
    config = compose_config(overrides, saved)
    if config["out"] is None:
        raise UsageError("Say where the model goes, as in out=model.wf.")
    path = Path(str(config["out"]))
    check_model_path(path, config["overwrite"])
    model = fit_model(Job.prepare(config))
    model.save(path, config["overwrite"])
    info = model.info
    print(
        f"Saved {info['method']} for {info['task']} in {path}, trained on "
        f"{'simulated ' * info['simulated']}data up to {info['trained_until']}. "
        f"predict reads the last {info['history']} of data."
    )
    return 0


def predict(arguments: list[str]) -> int:
    """Forecast from a saved model."""
    if {"-h", "--help"}.intersection(arguments):
        print(_PREDICT_HELP)
        return 0
    if not arguments or ("=" in arguments[0] and not Path(arguments[0]).exists()):
        raise UsageError("Name the model first, as in `windframe predict model.wf out=next.csv`.")
    from windframe.model import load_model
    from windframe.settings.config import apply_overrides
    from windframe.storage.files import csv_text, protect_other_files, write_atomically

    options, overrides = _predict_options(arguments[1:])
    model = load_model(arguments[0])
    farm = apply_overrides({"farm": model.config["farm"]}, prepare_overrides(overrides))["farm"]
    table = model.predict(
        model.read_farm(**farm), options["origin"] or None, options["strict"] == "true"
    )
    if model.info["simulated"]:
        notify("The model was trained on simulated data.")
    if not options["out"]:
        sys.stdout.write(csv_text(table))
        return 0
    path = Path(options["out"]).expanduser()
    protect_other_files(
        path, options["overwrite"] == "true", b"farm,origin,time,lead,forecast", "a forecast"
    )
    with write_atomically(path) as scratch:
        scratch.write_text(csv_text(table), encoding="utf-8")
    print(f"Saved {len(table):,} rows from the origin {table['origin'][0].isoformat()} in {path}")
    return 0


def _predict_options(arguments: list[str]) -> tuple[dict[str, str], list[str]]:
    options = {"origin": "", "out": "", "strict": "false", "overwrite": "false"}
    words, settings = split_arguments(arguments)
    if words:
        raise not_an_override(words[0])
    overrides = []
    for key, value in settings.items():
        if key.startswith("farm."):
            overrides.append(f"{key}={value}")
        elif key not in options:
            raise unknown_name("key of predict", key, [*options, *_FILE_KEYS])
        elif key in ("strict", "overwrite") and value.lower() not in ("true", "false"):
            raise UsageError(f"{key}={value} must be true or false.")
        else:
            options[key] = value.lower() if key in ("strict", "overwrite") else value
    if options["out"].lower().endswith(_OTHER_FORMATS):
        raise UsageError(f"predict writes CSV, so out={options['out']} would mislead. Use .csv.")
    return options, overrides
