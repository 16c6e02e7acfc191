"""`windframe score`."""

from pathlib import Path

import windframe
from windframe import UsageError
from windframe.commands import collect_notes, new_folder, read_settings, show_run, split_arguments

_HELP = """\
usage: windframe score FILE... [farm and task settings] [name=NAME] [out=DIR]

Score forecasts that were made elsewhere, into a folder that compare accepts.

  windframe score vendor.csv farm.power=scada.csv farm.capacity=50MW out=runs/vendor
  windframe score 'issued/*.csv' farm.power=scada.csv name=live

  forecasts.columns.time, .forecast, .origin, .farm   the columns, where they are not recognised
  forecasts.unit       W, kW, MW, GW, share or %. The default is the header's, then the farm's.
  forecasts.timezone   where the file states no zone. The default is the farm's.
  forecasts.stamp      start or end of the interval. The default is the file's, then the farm's.
  forecasts.date_order, .decimal, .encoding, .missing_marks, .sheet   as for a farm's files"""


def score(arguments: list[str]) -> int:
    """Score files of forecasts."""
    if {"-h", "--help"}.intersection(arguments):
        print(_HELP)
        return 0
    from windframe_files.archives import find_files, stem
    from windframe_files.forecasts import read_forecasts

    patterns, options = split_arguments(arguments)
    if not patterns:
        raise UsageError("Name the forecasts' file, as in `windframe score vendor.csv farm=wf1`.")
    if not options.keys() & {"farm", "farm.power"}:
        raise UsageError("Say what to score against, as in farm=wf1 or farm.power=scada.csv.")
    files = find_files(patterns, "score")
    named_by_folder = len(files) > 1 or files[0].stem == "forecasts"
    usual = files[0].absolute().parent.name if named_by_folder else stem(files[0].name)
    name = options.pop("name", None) or usual
    own = [f"{key}={options.pop(key)}" for key in list(options) if key.startswith("forecasts.")]
    reading = read_settings(read_forecasts, own, "forecasts")
    folder = Path(options.setdefault("out", str(new_folder("score"))))
    with collect_notes():
        overrides = (f"{key}={value}" for key, value in options.items())
        run = windframe.score(read_forecasts(files, **reading), *overrides, name=name)
    show_run(run, folder)
    return 0
