"""Part of the upgrade to format 3: format 2 settled an interval once for each of its origins."""

from typing import Any

import numpy as np
import pandas as pd

from windframe.data.clock import HOUR, parse_duration

_OWN = "revenue", "cost", "plain_revenue", "plain_cost"
_OF_PERSISTENCE = "revenue", "cost"
_MEGAWATTS = {"W": 1e-6, "kW": 1e-3, "MW": 1.0, "GW": 1e3}


def settled_once(run: dict[str, Any]) -> dict[str, Any]:
    """Give a run whose money counts only the last bid before each delivery."""
    rows = run["rows"]
    metrics = run["metrics"]
    if "rows_settled" not in metrics or not rows.duplicated(["farm", "time"]).any():
        return run
    step = parse_duration(run["config"]["task"]["step"], "task.step")
    starts = rows["time"] - step if run["info"]["stamp"] == "end" else rows["time"]
    ahead = starts - rows["origin"]
    bids = rows.assign(late=ahead < pd.Timedelta(0), gap=ahead.abs())
    is_replaced = bids.sort_values(["late", "gap"]).duplicated(["farm", "time"]).sort_index()
    rows = rows.copy()
    rows.loc[is_replaced, [*_OWN, *(f"persistence_{name}" for name in _OF_PERSISTENCE)]] = np.nan

    mwh_per_unit = _MEGAWATTS[run["info"]["unit"]] * (step / HOUR)
    farm_rows = rows[~rows["farm"].isin(list(run["info"]["groups"]))]
    parts = [(metrics, farm_rows), (metrics.get("unflagged"), farm_rows[farm_rows["flag"] == 0])]
    by_name = {**metrics["by_farm"], **metrics.get("by_group", {}), "total": metrics.get("total")}
    parts += [(scores, rows[rows["farm"] == name]) for name, scores in by_name.items()]
    for scores, part_rows in parts:
        if scores and "cost" in scores:
            _count_again(scores, part_rows.dropna(subset="cost"), mwh_per_unit)
    for fold in metrics.get("by_fold", {}).values():
        fold.pop("cost", None)  # the rows do not say which fold they are in
        fold["persistence"].pop("cost", None)
    return run | {"rows": rows}


def _count_again(scores: dict[str, Any], rows: pd.DataFrame, mwh_per_unit: float) -> None:
    energy_mwh = float(rows["actual"].sum()) * mwh_per_unit
    sides = (scores, "", _OWN), (scores["persistence"], "persistence_", _OF_PERSISTENCE)
    for side, prefix, names in sides:
        for name in set(names) & set(side):
            side[name] = float(rows[prefix + name].sum())
            if f"{name}_per_mwh" in side:
                side[f"{name}_per_mwh"] = side[name] / energy_mwh if energy_mwh > 0 else None
    if "rows_settled" in scores:
        scores |= {"energy_mwh": energy_mwh, "rows_settled": len(rows)}
