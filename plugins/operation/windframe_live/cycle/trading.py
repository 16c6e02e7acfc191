"""The market and the export limit. live.json may have changed either since a model was fitted."""

import math
from contextlib import suppress
from typing import Any

import pandas as pd

from windframe import Model, UsageError, build
from windframe_live.station import Station

LIMIT = "farm.export_limit"


def edits_of(station: Station, model: Model) -> dict[str, Any]:
    """Give the keys that now differ from the model's, as `Model.with_settings` takes them."""
    settings = station.settings
    config = model.config
    edits = {}
    for key in {*settings["farm"], *config["farm"]}:
        value = settings["farm"].get(key)
        if f"farm.{key}".startswith(LIMIT) and value != config["farm"].get(key):
            edits[f"farm.{key}"] = value
    if "market" in config:
        market = (settings["market"] or {}).items()
        edits |= {f"market.{key}": v for key, v in market if v != config["market"].get(key)}
    return edits


def edited_config(station: Station, model: Model) -> dict[str, Any]:
    """Give the model's config with those keys."""
    config = dict(model.config)
    for key, value in edits_of(station, model).items():
        group, _, name = key.partition(".")
        config[group] = config[group] | {name: value}
    return config


def settled(station: Station, model: Model, rows: pd.DataFrame) -> pd.DataFrame:
    """Give the market's columns of money, at the prices as they are now, or no columns."""
    if "market" not in model.config or "bid" not in rows:
        return pd.DataFrame(index=rows.index)
    market = build("market", edited_config(station, model)["market"])
    blank = station.blank
    return market.settle(rows, station.task.interval, blank.unit, blank.stamp, blank.zone)


def floor_of(station: Station) -> float | None:
    """Give the price per MWh at which bids are offered. None where they take any price."""
    with suppress(UsageError):  # a fault in live.json has its own alert
        if settings := station.settings["market"]:
            floor = build("market", settings).lowest_price
            return floor if math.isfinite(floor) else None
    return None
