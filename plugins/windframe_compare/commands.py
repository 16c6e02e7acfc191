"""`windframe compare` and `windframe score`."""

import glob
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import windframe
from windframe import UsageError, unknown_name
from windframe.commands import new_folder, show_run

_COMPARE_HELP = """\
usage: windframe compare DIR... [out=DIR] [by=rmse]

Rank finished runs, and write leaderboard.csv and report.html. A sweep's folder gives all its runs.

  by=SCORE   what to rank and test by: rmse, mae, sde or pinball."""
_SCORE_HELP = """\
usage: windframe score FILE... [farm and task settings] [name=NAME] [out=DIR]

Score forecasts that were made elsewhere, into a folder that compare accepts.

  windframe score vendor.csv farm=file farm.power=scada.csv farm.capacity=50MW out=runs/vendor
  windframe score 'issued/*.csv' farm=file farm.power=scada.csv name=live

  forecasts.columns.time, .forecast, .origin, .farm   the columns, where they are not recognised
  forecasts.unit          W, kW, MW, GW, share or %. The default is the header's, then the farm's.
  forecasts.timezone      for times without an offset. The default is the farm's.
  forecasts.stamp         start or end of the interval. The default is the farm's.
  forecasts.time_format   such as %d/%m/%Y %H:%M"""
_COLUMN_KEYS = [f"forecasts.columns.{role}" for role in ("time", "forecast", "origin", "farm")]
_FILE_KEYS = [f"forecasts.{key}" for key in ("unit", "timezone", "stamp", "time_format")]


def compare(arguments: list[str]) -> int:
    """Write the leaderboard and the report of finished runs."""
    if {"-h", "--help"}.intersection(arguments):
        print(_COMPARE_HELP)
        return 0
    folders, options = _split(arguments)
    if unknown := options.keys() - {"out", "by"}:
        raise unknown_name("key of compare", min(unknown), ["out", "by"])
    if not folders:
        raise UsageError("Name the runs' folders, as in `windframe compare outputs/*`.")
    runs = windframe.load_runs(*folders)
    out = Path(options.get("out") or new_folder("compare")).expanduser()
    if (out / "report.html").exists() and not (out / "leaderboard.csv").exists():
        raise UsageError(f"{out} holds another report, which would be lost. Pick another out=.")
    by: Any = options.get("by", "rmse")
    windframe.publish_leaderboard(runs, out, by)
    return 0


def score(arguments: list[str]) -> int:
    """Score files of forecasts."""
    if {"-h", "--help"}.intersection(arguments):
        print(_SCORE_HELP)
        return 0
    from windframe_compare.forecast_files import read_forecasts

    files, options = _split(arguments)
    if not files:
        raise UsageError("Name the forecasts' file, as in `windframe score vendor.csv farm=wf1`.")
    own = {key: options.pop(key) for key in list(options) if key.startswith("forecasts.")}
    if unknown := own.keys() - {*_COLUMN_KEYS, *_FILE_KEYS}:
        raise unknown_name("key", min(unknown), [*_COLUMN_KEYS, *_FILE_KEYS])
    if "farm" not in options:
        if "farm.power" not in options:
            raise UsageError("Say what to score against, as in farm=wf1 or farm.power=scada.csv.")
        options["farm"] = "file"
    forecasts = read_forecasts(
        *files,
        columns={key.rpartition(".")[2]: own[key] for key in _COLUMN_KEYS if key in own},
        unit=own.get("forecasts.unit"),
        time_format=own.get("forecasts.time_format"),
    )
    first = files[0].absolute()
    named_by_folder = len(files) > 1 or first.stem == "forecasts"
    name = options.pop("name", None) or (first.parent.name if named_by_folder else first.stem)
    folder = Path(options.setdefault("out", str(new_folder("score"))))
    run = windframe.score(
        forecasts,
        *(f"{key}={value}" for key, value in options.items()),
        name=name,
        stamp=own.get("forecasts.stamp"),
        timezone=own.get("forecasts.timezone"),
    )
    show_run(run, folder)
    return 0


def _split(arguments: Sequence[str]) -> tuple[list[Path], dict[str, str]]:
    """Tell paths, which may be patterns or hold `=`, from settings."""
    paths: list[Path] = []
    options = {}
    for argument in arguments:
        path = Path(argument).expanduser()
        key, equals, value = argument.lstrip("+").partition("=")
        if path.exists():
            paths.append(path)
        elif equals and "/" not in key:
            if key in options:
                raise UsageError(f"{key} is set twice. Keep one.")
            options[key] = value
        elif matches := glob.glob(str(path), recursive=True):  # noqa: PTH207 (it may be absolute)
            paths += map(Path, sorted(matches))
        else:
            raise UsageError(f"There is no {argument}. Check the path.")
    return paths, options
