"""Join the pools' runs into the fleet's files, with only one of them in memory at a time."""

import csv
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windframe import UsageError, load_run, notify
from windframe.commands import csv_text, write_atomically
from windframe.reports import with_form
from windframe_compare.pools.folder import FARMS, FORECASTS, METRICS

_ROOT_MEAN_SQUARES = "rmse", "nrmse"
_MEANS = "mae", "nmae", "bias", "pinball", "coverage"
_SUMS = "cost", "revenue"  # with a market
_SCORES = *_ROOT_MEAN_SQUARES, *_MEANS, *_SUMS
_OF_PERSISTENCE = "rmse", "nrmse", "mae", "nmae", *_SUMS
_SHOWN = "rmse", "mae", "nrmse", "skill", "pinball", "coverage", "cost"


@dataclass(frozen=True)
class _Pool:
    """What is kept of a pool's run, once its rows are let go."""

    info: Mapping[str, Any]
    remarks: list[str]
    first_origin: pd.Timestamp
    farms: list[dict[str, Any]]
    """The lines of farms.csv."""

    @classmethod
    def read(cls, folder: Path) -> "_Pool":
        run = load_run(folder)
        farms = []
        for farm, metrics in run.metrics["by_farm"].items():
            line = {"farm": farm, "pool": run.config["farm"]["pool"]}
            for name in ("rows_scored", "rows_fallback", *_SCORES, "skill"):
                line[name] = metrics.get(name)
            for name in _OF_PERSISTENCE:
                line[f"persistence_{name}"] = metrics["persistence"].get(name)
            farms.append(line)
        return cls(run.info, run.remarks, run.rows["origin"].min(), farms)


def join_pools(folders: Sequence[Path], out: Path) -> tuple[str, pd.DataFrame]:
    """Write the fleet's files. Give a title, and the fleet's scores beside persistence's."""
    pools = [_Pool.read(folder) for folder in folders]
    _check_alike(pools)
    farms = pd.DataFrame([line for pool in pools for line in pool.farms])
    farms = farms.dropna(axis="columns", how="all")
    metrics = _fleets_metrics(farms, pools)

    # farms.csv comes first, since its header marks the other two as ours.
    with write_atomically(out / FARMS) as scratch:
        scratch.write_text(csv_text(farms), encoding="utf-8")
    with write_atomically(out / FORECASTS) as scratch:
        _stack_tables([folder / FORECASTS for folder in folders], scratch)
    with write_atomically(out / METRICS) as scratch:
        scratch.write_text(json.dumps(metrics, indent=2), encoding="utf-8")

    if metrics["rows_fallback"]:
        notify(
            f"{metrics['rows_fallback']:,} rows are the fallback's, where the method could not "
            f"answer. {FARMS} says of which farms."
        )
    info = pools[0].info
    remarks = dict.fromkeys(remark for pool in pools for remark in pool.remarks)
    title = f"{len(farms):,} farms in {len(pools):,} pools, {info['task']}"
    if remarks:
        title += f" ({'; '.join(remarks)})"
    lines = [
        {"method": with_form(info["method"], info["form"]), **metrics},
        {"method": "persistence", **metrics["persistence"]},
    ]
    shown = ["method", *(name for name in _SHOWN if name in metrics)]
    return title, pd.DataFrame(lines)[shown]


def _check_alike(pools: Sequence[_Pool]) -> None:
    """Each pool read its own files, and may have found them written in another way."""
    farms = pd.Index([line["farm"] for pool in pools for line in pool.farms])
    if farms.has_duplicates:
        raise UsageError(
            f"{farms[farms.duplicated()][0]} is in two pools, as if files came or went while they "
            "ran. Give the same command again."
        )
    for key, mend in (("unit", "farm.result_unit=MW"), ("stamp", "farm.stamp")):
        values = {pool.info[key] or "none" for pool in pools}
        if len(values) > 1:
            raise UsageError(
                f"The pools' files differ in their {key} ({', '.join(sorted(values))}), so their "
                f"results cannot be joined. Give all the files the same headers, or set {mend}."
            )
    first_origins = {pool.first_origin for pool in pools}
    if len(first_origins) > 1:
        notify(
            f"The pools' test periods start between {min(first_origins):%Y-%m-%d} and "
            f"{max(first_origins):%Y-%m-%d}. task.test_start gives them all the same one."
        )


def _fleets_metrics(farms: pd.DataFrame, pools: Sequence[_Pool]) -> dict[str, Any]:
    """Give the scores that one run with all the rows would have."""
    scored = farms[farms["rows_scored"] > 0]

    def pooled(name: str, prefix: str = "") -> float:
        scores = scored[prefix + name].to_numpy(float)
        if name in _SUMS:
            return float(np.nansum(scores))
        if name in _ROOT_MEAN_SQUARES:
            return float(np.sqrt(np.average(scores**2, weights=scored["rows_scored"])))
        return float(np.average(scores, weights=scored["rows_scored"]))

    metrics: dict[str, Any] = {}
    for name in _SCORES:
        if name in scored:
            metrics[name] = pooled(name)
    persistence = {}
    for name in _OF_PERSISTENCE:
        if f"persistence_{name}" in scored:
            persistence[name] = pooled(name, "persistence_")
    if persistence["nrmse"] > 0:
        metrics["skill"] = 1 - metrics["nrmse"] / persistence["nrmse"]
    return metrics | {
        "persistence": persistence,
        "rows_scored": int(scored["rows_scored"].sum()),
        "rows_fallback": int(farms["rows_fallback"].sum()),
        "farms": len(farms),
        "pools": len(pools),
        "simulated": any(pool.info["simulated"] for pool in pools),
        "causal": all(pool.info["causal"] for pool in pools),
        "unit": pools[0].info["unit"],
    }


def _stack_tables(paths: Sequence[Path], joined: Path) -> None:
    """Put CSV files below one another, row by row. A column that a file lacks is empty there."""
    columns: dict[str, None] = {}
    for path in paths:
        with path.open(encoding="utf-8", newline="") as table:
            columns |= dict.fromkeys(next(csv.reader(table)))
    with joined.open("w", encoding="utf-8", newline="") as output:
        writer = csv.DictWriter(output, list(columns), lineterminator="\n")
        writer.writeheader()
        for path in paths:
            with path.open(encoding="utf-8", newline="") as table:
                writer.writerows(csv.DictReader(table))
