"""What reading a file of prices, notices, limits or forecasts found, as JSON values."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from windframe import Array, Fleet, UsageError
from windframe_files.availability.file import outage_rows
from windframe_files.commands.findings import plain_number
from windframe_files.dialects import dialect_of
from windframe_files.export_limits import LimitKeys, limits_in
from windframe_files.forecasts import read_forecasts
from windframe_files.power.capacity import read_capacity
from windframe_files.prices.headers import ROLES
from windframe_files.prices.reading import PriceKeys, read_prices
from windframe_files.tables.description import table_facts
from windframe_files.tables.formats import read_table


def price_facts(source: Any, keys: PriceKeys, zone: str) -> dict[str, Any]:
    """`values` and `mean` are those of the day-ahead price, or else of the imbalance price."""
    prices = read_prices(source, keys, zone)
    by_role = {}
    for role in ROLES:
        own = [series.spans for series in prices.series if series.column.role == role]
        if own:
            by_role[role] = pd.concat(own).drop_duplicates("start").sort_values("start")
    spans = next(iter(by_role.values()))
    if spans.empty:
        raise UsageError("The file has no published prices.")
    step_s = (spans["end"] - spans["start"]).median()
    absent_s = (spans["start"].shift(-1) - spans["end"]).clip(lower=0).sum()

    files = list(dict.fromkeys(series.column.file for series in prices.series))
    columns = {series.column.role: series.column.name for series in reversed(prices.series)}
    facts = table_facts(files[0].table, files[0].dialect, list(columns.values()))
    return facts | {
        "kind": "prices",
        "file": ", ".join(file.table.name for file in files),
        "rows": sum(len(file.table) for file in files),
        "columns": facts["columns"] | {role: columns[role] for role in by_role},
        "currency": prices.currency,
        "unit": f"{prices.currency}/MWh" if prices.currency else "per MWh",
        "publisher": files[0].publisher.name or None,
        "step_minutes": plain_number(step_s / 60),
        "missing": int(absent_s // step_s),
        **_amounts(spans["price"].to_numpy()),
        **_period(spans["start"].to_numpy(), zone),
        "prices": {role: _amounts(own["price"].to_numpy()) for role, own in by_role.items()},
    }


def notice_facts(source: Any, settings: Mapping[str, Any], zone: str) -> dict[str, Any]:
    """`values` and `mean` are those of the available capacity, in the rows that still stand."""
    dialect = dialect_of(settings, "availability_")
    table = read_table(source, dialect, "farm.availability")
    size, unit = read_capacity(settings["capacity"])
    farm = Fleet(
        name="farm",
        farms=("farm",),
        start=pd.Timestamp(0, tz="UTC"),
        step=pd.Timedelta(hours=1),
        power=np.full((1, 1), np.nan),
        capacity=np.array([size]),
        unit=unit or "MW",
        timezone=zone,
    )
    read = outage_rows(table, dialect, farm, farm, settings["availability_units"], any_owner=True)
    rows = read.rows
    standing = rows[np.isinf(rows["replaced"])] if len(rows) else rows
    if standing.empty:
        standing = pd.DataFrame(columns=["start", "available"], dtype=float)
    return table_facts(read.clock.stamps.table, dialect, read.used) | {
        "kind": "notices",
        "columns": read.columns,
        "unit": farm.unit,
        "step_minutes": None,
        "missing": int(standing["available"].isna().sum()),
        "dated": bool(read.times.published),
        "void": len(read.clock.stamps.table) - len(standing),
        **_amounts(standing["available"].to_numpy(float)),
        **_period(standing["start"].to_numpy(float), zone),
    }


def limit_facts(source: Any, keys: LimitKeys, zone: str) -> dict[str, Any]:
    """`values` and `mean` are those of the limits, as they are written."""
    dialect = keys.limit_dialect()
    table = read_table(source, dialect, "farm.export_limit")
    limits = limits_in(table, dialect, zone)
    return table_facts(table, dialect, []) | {
        "kind": "limits",
        "unused_columns": [],
        "unit": "".join(limits["unit"][:1]),
        "step_minutes": None,
        "missing": int(limits["limit"].isna().sum()),
        "dated": bool(limits["published"].notna().any()),
        "farms": [farm for farm in limits["farm"].unique() if farm],
        **_amounts(limits["limit"].to_numpy(float)),
        **_period(limits["start"].to_numpy(float), zone),
    }


def forecast_facts(source: Any, keys: Mapping[str, Any], zone: str) -> dict[str, Any]:
    """`values` and `mean` are those of the forecasts, as they are written."""
    rows = read_forecasts(source, **{**keys, "timezone": keys["timezone"] or zone})
    times_s = pd.DatetimeIndex(rows["time"]).as_unit("s").asi8
    gaps_s = np.diff(np.unique(times_s))
    return rows.attrs["file"] | {
        "kind": "forecasts",
        "unit": "".join(rows["unit"][:1]) if "unit" in rows else "",
        "step_minutes": plain_number(np.median(gaps_s) / 60) if len(gaps_s) else None,
        "missing": int(rows["forecast"].isna().sum()),
        "runs": rows["origin"].nunique() if "origin" in rows else 0,
        "farms": list(map(str, rows["farm"].unique())) if "farm" in rows else [],
        **_amounts(rows["forecast"].to_numpy(float)),
        **_period(times_s, zone),
    }


def _amounts(values: Array) -> dict[str, Any]:
    known = values[~np.isnan(values)]
    return {"values": len(known), "mean": float(known.mean()) if len(known) else None}


def _period(starts_s: Array, zone: str) -> dict[str, str | None]:
    if not len(starts_s):
        return {"first": None, "last": None}
    first, last = pd.to_datetime([starts_s.min(), starts_s.max()], unit="s", utc=True)
    return {"first": first.tz_convert(zone).isoformat(), "last": last.tz_convert(zone).isoformat()}
