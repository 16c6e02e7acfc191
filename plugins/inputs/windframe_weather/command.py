"""`windframe weather`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from windframe import UsageError

if TYPE_CHECKING:
    import pandas as pd

    from windframe.sources import WeatherRuns

_UNITS = {"speed": "m/s", "direction": "deg", "temperature": "degC", "pressure": "hPa"}


def weather(
    *,
    from_: str,
    to: str | None = None,
    out: str,
    overwrite: bool = False,
    overrides: Sequence[str],
) -> None:
    """Download a weather service's runs as they were issued, into a file that farm.weather reads.

      windframe weather "farm.location=[55.5,7.9]" from=2025-01-01 to=2025-06-30 out=runs.parquet

    from=, to=           the first and the last day of issue, in UTC. to= defaults to now.
    out=                 a .parquet or a .csv
    farm.location=       [latitude,longitude], or a mapping of those by farm
    farm.weather=        the service. The default is open-meteo.
    farm.weather_model=  one model, or a list
    """
    import pandas as pd

    from windframe.commands import (
        check_outputs,
        csv_text,
        out_path,
        read_settings,
        write_atomically,
    )
    from windframe.sources import parse_time
    from windframe_weather.fetching import fetch
    from windframe_weather.locations import locate

    farm = read_settings(_farm_keys, overrides, "farm")
    path = out_path(out)
    if path.suffix.lower() not in (".parquet", ".csv"):
        raise UsageError(f"weather writes Parquet or CSV, so out={out} must end in one of those.")
    check_outputs([path], farm)
    if path.is_dir() or (path.is_file() and not (overwrite or _holds_runs(path))):
        raise UsageError(f"{path} exists. Pick another out=, or set overwrite=true.")
    first = parse_time(from_, "UTC", "from")
    last = pd.Timestamp.now("UTC")
    if to not in (None, "now"):
        rest_of_day = pd.Timedelta("23:59:59" if len(str(to)) <= 10 else 0)
        last = min(last, parse_time(to, "UTC", "to") + rest_of_day)
    if first > last:
        raise UsageError(f"from={from_} must lie before to= and before now.")
    places = locate(farm["location"])
    models, found = fetch(farm["weather"], farm["weather_model"], places, first, last)
    if not found:
        raise UsageError(f"{farm['weather']} has no runs for those days. Try later ones.")
    has_providers = len(models) > 1
    tables = [
        _as_table(name if has_providers else "", runs, list(places)) for name, runs in found.items()
    ]
    table = pd.concat(tables, ignore_index=True)
    content = csv_text(table).encode() if path.suffix.lower() == ".csv" else table.to_parquet()
    with write_atomically(path) as scratch:
        scratch.write_bytes(content)
    issued = table["issued"]
    count = sum(len(runs.issued) for runs in found.values())
    print(
        f"Saved {count:,} runs, issued from "
        f"{issued.min():%Y-%m-%d} to {issued.max():%Y-%m-%d}, in {path}. Use it as "
        f"farm.weather={path}."
    )


def _farm_keys(location: Any, weather: str = "open-meteo", weather_model: Any = None) -> None:
    """Its signature declares the command's `farm` keys."""


def _holds_runs(path: Path) -> bool:
    """Tell this command's own output, which a scheduled job may replace."""
    import pyarrow.parquet

    try:
        header = ",".join(pyarrow.parquet.read_schema(path).names).encode()
    except (OSError, ValueError):
        with path.open("rb") as file:
            header = file.readline(100)
    return header.startswith(b"issued,time,known_from,")


def _as_table(provider: str, runs: "WeatherRuns", farms: list[str]) -> "pd.DataFrame":
    import numpy as np
    import pandas as pd

    farm, run, lead = np.nonzero(~np.isnan(runs.values["speed"]))
    issued = runs.issued[run]
    columns = {"issued": issued, "time": issued + runs.leads[lead], "known_from": runs.known[run]}
    if provider:
        columns["provider"] = provider
    if any(farms):
        columns["farm"] = np.array(farms)[farm]
    for name, values in runs.values.items():
        kind, _, height = name.partition("_")
        if kind in _UNITS:
            label = f"wind_{kind}_{height or 'hub'}" if kind in ("speed", "direction") else name
            cells = values[farm, run, lead].astype(float)
            columns[f"{label} ({_UNITS[kind]})"] = cells.round(3)
    return pd.DataFrame(columns)
