"""From a forecast to decisions: calibrated quantiles, limits, sums of farms, scenarios and bids."""

from pathlib import Path

from windframe import Key, Kind, References, hookimpl

WINDFRAME_API = 3
WINDFRAME_LIBRARIES = ["windframe_files"]  # it reads prices and limits

_LIMITING = "export_limit", "group_limit"
_OF_A_FILE = {
    "columns": "its time, end, published, farm, and limit or reduction columns",
    "rows": "the rows to read, like {status:active}",
    "timezone": "its zone, where that is not the farm's",
    "date_order": "dmy, mdy or ymd",
    "decimal": "point or comma",
    "encoding": "its text encoding",
    "sheet": "its sheet in a workbook",
}


@hookimpl
def windframe_postprocessors() -> References:
    return {
        "bids": "windframe_decisions.markets.bids:Bids",
        "calibration": "windframe_decisions.calibration.calibration:Calibration",
        "export_limit": "windframe_decisions.groups.capping:ExportLimit",
        "group_limit": "windframe_decisions.groups.capping:GroupLimit",
        "groups": "windframe_decisions.groups.groups:Groups",
        "scenarios": "windframe_decisions.scenarios.scenarios:Scenarios",
    }


@hookimpl
def windframe_keys() -> dict[str, Key]:
    of_the_file = {
        f"farm.export_limit_{name}": Key(f"of a file of limits: {what}", postprocessor=_LIMITING)
        for name, what in _OF_A_FILE.items()
    }
    return of_the_file | {
        "farm.export_limit": Key(
            "a cap on a farm or a group: 30MW, {north:60MW} or a file",
            postprocessor=_LIMITING,
            amend="windframe_decisions.groups.readings:mark_limited_readings",
        ),
        "farm.export_limit_notice": Key(
            "how far ahead the limits in a file were known, like 2d", postprocessor=_LIMITING
        ),
        "farm.groups": Key("sums of farms, like {north:[wf1,wf2]}", postprocessor="groups"),
        "task.scenarios": Key("how many scenarios to write", 0, postprocessor="scenarios"),
    }


@hookimpl
def windframe_kinds() -> dict[str, Kind]:
    base = "windframe_decisions.markets.market:Market"
    return {"market": Kind("windframe_markets", "how bids are settled", base, postprocessor="bids")}


@hookimpl
def windframe_markets() -> References:
    return {
        "penalties": "windframe_decisions.markets.settlements:Penalties",
        "single_price": "windframe_decisions.markets.settlements:SinglePrice",
        "two_price": "windframe_decisions.markets.settlements:TwoPrice",
    }


@hookimpl
def windframe_scores() -> References:
    return {"cost": "windframe_decisions.markets.bids:cost"}


@hookimpl
def windframe_parts() -> References:
    return {
        "copula": "windframe_decisions.scenarios.copula:Copula",
        "error_growth": "windframe_decisions.calibration.growth:ErrorGrowth",
        "margins": "windframe_decisions.scenarios.margins:Margins",
    }


@hookimpl
def windframe_config_folder() -> Path:
    return Path(__file__).parent / "conf"
