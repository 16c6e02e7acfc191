"""Other people's forecasts of power: `farm.forecasts` reads them, and `combine` weighs them."""

from pathlib import Path

from windframe import Key, References, hookimpl

WINDFRAME_API = 2

_READING = {
    "delay": "from their issue time until they arrive",
    "lead": "without issue times, how long before its time each value was known",
    "unit": "such as kW, MW, MWh, share or %",
    "timezone": "their zone, where the files state none",
    "stamp": "whether their times mark the start or the end of an interval",
    "columns": "their time, forecast, origin and farm columns",
    "date_order": "dmy, mdy or ymd",
    "decimal": "point or comma",
    "encoding": "their text encoding",
    "sheet": "their sheet in a workbook",
    "missing_marks": "the values that stand for none",
}


@hookimpl
def windframe_keys() -> dict[str, Key]:
    return {
        "farm.forecasts": Key(
            "others' forecasts of power by name, like {acme:acme.csv}",
            amend="windframe_combine.providers:add_forecasts",
        ),
        **{f"farm.forecasts_{k}": Key(f"of farm.forecasts: {v}") for k, v in _READING.items()},
        "farm.in_operation": Key(
            "as a model reads: get the newest run, and go on without a provider that fails", False
        ),
    }


@hookimpl
def windframe_forecasters() -> References:
    return {"combine": "windframe_combine.combination:Combination"}


@hookimpl
def windframe_config_folder() -> Path:
    return Path(__file__).parent / "conf"
