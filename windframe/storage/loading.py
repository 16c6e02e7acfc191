"""Read runs back from their folders."""

import json
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from windframe.contract.component import Diagnostic
from windframe.contract.errors import UsageError
from windframe.contract.notes import notify
from windframe.forecast.table import KEYS, OUTCOME_COLUMNS
from windframe.plugin.registry import STAGES
from windframe.storage.run import Run
from windframe.storage.run_folder import MARKER
from windframe.storage.upgrades import FORMAT, upgrade

_INFO: dict[Any, str] = {
    str: "method form farm task key code data_fingerprint inputs_fingerprint unit",
    dict: "changes seconds groups",
    bool: "simulated causal leaks",
    list: "notes hindsight",
    int: "seed",
}


def load_run(folder: Path | str) -> Run:
    """Read one run back from its folder.

    Args:
        folder: The `out` of a backtest, or the folder that `Run.save` wrote.

    Returns:
        The run, with its forecasts, scores and settings.

    Raises:
        UsageError: The folder holds no finished run, or a damaged one.
    """
    folder = Path(folder).expanduser()
    if not (folder / MARKER).is_file():
        raise UsageError(f"{folder} holds no finished run: it has no {MARKER}.")
    try:
        info = json.loads((folder / MARKER).read_text(encoding="utf-8"))
        version = info.pop("format")
        parts = {"info": info}
        if version <= FORMAT:
            parts["metrics"] = json.loads((folder / "metrics.json").read_text(encoding="utf-8"))
            parts["config"] = yaml.safe_load((folder / "config.yaml").read_text(encoding="utf-8"))
            parts["rows"] = pd.read_parquet(folder / "rows.parquet")
        parts = upgrade("run", parts, version, folder)
        diagnostics = [
            Diagnostic(**each | {"table": pd.DataFrame(**each["table"])})
            for each in parts["info"].pop("diagnostics")
        ]
        names = [Path(name).name for name in parts["info"].pop("tables", ())]
        tables = {name: pd.read_parquet(folder / f"{name}.parquet") for name in names}
        run = Run(
            **parts,
            diagnostics=diagnostics,
            tables=tables,
        )
        _check_whole(run)
    except (OSError, ValueError, KeyError, TypeError, AttributeError, yaml.YAMLError) as error:
        cause = str(error).partition("\n")[0]
        raise UsageError(f"The run in {folder} is damaged ({cause}). Run it again.") from error
    return run


def _check_whole(run: Run) -> None:
    """Raise here what a damaged folder would otherwise raise in the middle of a comparison."""
    for kind, names in _INFO.items():
        for name in names.split():
            if not isinstance(run.info[name], kind):
                raise TypeError(f"{name} in {MARKER}")
    for group in ("farm", *STAGES, "forecaster", "budget"):
        if not isinstance(run.config[group]["name"], str):
            raise TypeError(f"{group} in config.yaml")
    rows = run.rows[[*KEYS, "forecast", "actual", "fallback", *OUTCOME_COLUMNS]]
    numbers = rows.drop(columns=[*KEYS[:3], "fallback"])
    has_numbers = all(map(pd.api.types.is_numeric_dtype, numbers.dtypes))
    has_times = all(isinstance(rows[key].dtype, pd.DatetimeTZDtype) for key in ("origin", "time"))
    if not (has_numbers and has_times):
        raise ValueError("rows.parquet")
    if rows["actual"].isna().all() or rows.duplicated(KEYS).any():
        raise ValueError("rows.parquet")
    for value in (*run.info["seconds"].values(), run.metrics["rmse"]):
        if not isinstance(value, int | float):
            raise TypeError(f"{value!r} in place of a number")
    for part in ("by_farm", "by_lead", "ramps"):
        if not isinstance(run.metrics[part], dict):
            raise TypeError(f"{part} in metrics.json")
    try:
        if run.task.interval <= pd.Timedelta(0) or run.headlines().empty:
            raise ValueError("no task or no scores")
    except UsageError as error:
        raise ValueError(error) from error


def load_runs(*folders: Path | str) -> list[Run]:
    """Read every finished run in or below some folders.

    Args:
        *folders: Such as the `out` of a sweep. One without any run gets a note.

    Returns:
        The runs, ready for `leaderboard`.
    """
    if not all(isinstance(folder, Path | str) for folder in folders):
        raise UsageError("Give each folder on its own, as in load_runs(*folders).")
    runs: list[Run] = []
    for folder in (Path(each).expanduser() for each in folders):
        found = [
            marker.parent
            for marker in sorted(folder.rglob(MARKER))
            if not any(part.startswith(".") for part in marker.relative_to(folder).parts)
        ]
        if not found:
            notify(f"{folder} holds no finished run.")
        runs += map(load_run, found)
    return runs
