"""`windframe score`."""

from collections.abc import Sequence
from pathlib import Path

from windframe import UsageError
from windframe.commands import (
    check_outputs,
    collect_notes,
    key_of,
    new_folder,
    read_settings,
    show_run,
)
from windframe.configs import is_saved_config


def score(
    *patterns: str, name: str | None = None, out: str | None = None, overrides: Sequence[str]
) -> None:
    """Score forecasts that were made elsewhere, into a folder that compare accepts.

      windframe score vendor.csv farm.power=scada.csv farm.capacity=50MW out=runs/vendor
      windframe score 'issued/*.csv' farm.power=scada.csv name=live
      windframe score vendor.csv runs/blend/config.yaml     that run's farm, task and market

    forecasts.columns.time, .forecast, .origin, .farm   the columns, where they are not recognised
    forecasts.unit       W to GW, Wh to GWh per interval, share or %. The default is the header's,
                         then the farm's power's.
    forecasts.timezone   where the file states no zone. The default is the farm's.
    forecasts.stamp      start or end of the interval. The default is the file's, then the farm's.
    forecasts.lead       without issue times, how long before its time each value was known.
    forecasts.date_order, .decimal, .encoding, .missing_marks, .sheet, .rows   as for a farm's files
    """
    from windframe_compare.external import scoring
    from windframe_files.forecasts import read_forecasts
    from windframe_files.tables.finding import find_files, stem

    named = [each for each in overrides if is_saved_config(each.removeprefix("farm="))]
    configs = [*filter(is_saved_config, patterns), *(word.removeprefix("farm=") for word in named)]
    patterns = tuple(word for word in patterns if word not in configs)
    overrides = [each for each in overrides if each not in named]
    if not patterns:
        raise UsageError("Name the forecasts' file, as in `windframe score vendor.csv farm=wf1`.")
    if len(configs) > 1:
        raise UsageError(f"Give one run's settings, not both {configs[0]} and {configs[1]}.")
    if not configs and not {"farm", "farm.power"}.intersection(map(key_of, overrides)):
        raise UsageError(
            "Say what to score against: farm=wf1, farm.power=scada.csv or a run's config.yaml."
        )
    files = find_files(list(patterns), "score")
    named_by_folder = len(files) > 1 or files[0].stem == "forecasts"
    usual = files[0].absolute().parent.name if named_by_folder else stem(files[0].name)
    own = [each for each in overrides if key_of(each).startswith("forecasts.")]
    leads = [each for each in own if key_of(each) == "forecasts.lead"]
    reading = read_settings(read_forecasts, [o for o in own if o not in leads], "forecasts")
    with collect_notes() as notes:
        table = read_forecasts(files, **reading)
    table.attrs["notes"] = notes
    rest = [each for each in overrides if each not in own]
    folder = out or new_folder("score")
    inputs = {"the forecasts": [path.absolute() for path in files]}
    check_outputs([Path(folder, "forecasts.csv"), *Path(folder).glob("*.parquet")], inputs)
    lead = leads[-1].partition("=")[2] if leads else None
    run = scoring.score(
        table, *map(Path, configs), *rest, name=name or usual, lead=lead, out=str(folder)
    )
    show_run(run, Path(folder))
