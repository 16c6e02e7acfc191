"""Cut GRIB and NetCDF files to the farms' locations.

Each format gives a row for each value: its `place` among the locations, `issued` (NaT for an
analysis), `time`, `member`, `centre`, `variable`, `height` in metres (0 if none) and `value`.
"""

from collections.abc import Mapping
from importlib import import_module
from pathlib import Path

import pandas as pd

from windframe import UsageError, missing_extra, notify, progress
from windframe.sources import complete_wind
from windframe_files.tables.table import first_and_more
from windframe_files.weather.formats.points import Location
from windframe_files.weather.formats.recognition import Converted, explain_damage, unpacked

_KEYS = ["place", "issued", "time", "member"]
_HEADERS = {"speed": "wind_speed{} (m/s)", "direction": "wind_direction{} (deg)"}
_HEADERS |= {"temperature": "temperature{}", "pressure": "surface_pressure"}
_DELAYS_H = {"ecmf": 9, "egrr": 9, "kwbc": 8, "edzw": 5}


def read_grids(paths: list[Path], locations: Mapping[str, Location]) -> dict[str, Converted]:
    """Give each weather centre's rows. The name is empty where there is only one."""
    places = list(dict.fromkeys(locations.values()))
    parts = []
    forms = set()
    for path in progress(paths, "Weather files"):
        with explain_damage(path):
            for form, plain in unpacked(path):
                forms.add(form)
                parts += _cut(form, plain, path, places)
    name = first_and_more([path.name for path in paths])
    rows = pd.concat(parts, ignore_index=True) if parts else None
    if rows is None or not rows["variable"].isin(["speed", "u"]).any():
        raise UsageError(
            f"{name} has no wind at a height above the ground. Pressure levels and a model's own "
            "levels are not read. Download the wind at 100 m, or at 10 m."
        )
    centres = rows.groupby("centre", sort=False)
    coordinates = {str(number): place for number, place in enumerate(places)}
    converted = {}
    for centre, centre_rows in centres:
        delay = pd.Timedelta(hours=_DELAYS_H[str(centre)]) if centre in _DELAYS_H else None
        converted[str(centre) if len(centres) > 1 else ""] = Converted(
            _as_columns(centre_rows, name),
            name,
            " and ".join(sorted(forms)),
            delay,
            coordinates if len(places) > 1 else {},
        )
    return converted


def _cut(form: str, plain: Path, path: Path, places: list[Location]) -> list[pd.DataFrame]:
    if form not in ("GRIB", "NetCDF"):
        return []
    try:
        reader = import_module(f"{__package__}.{form.lower()}")
    except (ImportError, RuntimeError) as error:  # the second, where ecCodes' library is absent
        raise missing_extra(f"{path.name} is {form}, which", "grib") from error
    try:
        with explain_damage(path, *reader.ERRORS):
            return [each for each in reader.cut(plain, places) if len(each)]
    except UsageError as error:
        raise UsageError(str(error) if error.__cause__ else f"{path.name}: {error}") from error


def _as_columns(rows: pd.DataFrame, name: str) -> pd.DataFrame:
    """Give a column for each variable and height, with the wind as a speed and a direction."""
    # A key that never varies is left out, but for the time and for a single run's issue time.
    keys = []
    for key in _KEYS:
        least = 1 if key == "issued" else 2
        if key == "time" or rows[key].nunique() >= least:
            keys.append(key)
    if rows["issued"].isna().any():
        if "issued" in keys:
            raise UsageError(f"{name} mixes forecasts with analyses. Give only the forecasts.")
        notify(f"{name} names no runs. If it is a reanalysis such as ERA5, it is no forecast.")
    cells = rows.groupby([*keys, "variable", "height"])["value"].agg(["min", "max"])
    clash = cells[cells["max"] - cells["min"] > 0.01]
    if len(clash):
        raise UsageError(
            f"{name} holds two values of {clash.index[0][-2]} for "
            f"{clash.index.get_level_values('time')[0]:%Y-%m-%d %H:%M}. If these are two models, "
            'name each: "farm.weather={a:FOLDER,b:FOLDER}".'
        )
    wide = cells["min"].unstack(["variable", "height"])
    named = {}
    for kind, metres in wide.columns:
        named[f"{kind}_{metres}m" if metres else kind] = wide[kind, metres].to_numpy()
    columns = {}
    for variable, values in complete_wind(named).items():
        kind, joint, height = variable.partition("_")
        if kind in _HEADERS:
            columns[_HEADERS[kind].format(joint + height)] = values
    return pd.DataFrame(columns, wide.index).reset_index().rename(columns={"place": "farm"})
