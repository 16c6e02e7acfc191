"""A finished backtest, and its folder."""

import inspect
import json
import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from windframe.components import Diagnostic
from windframe.data.clock import parse_duration
from windframe.errors import UsageError
from windframe.messages import notify
from windframe.registry import registry
from windframe.scoring.ramps import SIZE, find_ramps
from windframe.settings.config import config_text
from windframe.storage.files import csv_text, explain_write_errors

FORMAT = 1
_MARKER = "run.json"  # moved in last, so a folder that has it is whole
_FILES = "forecasts.csv", "metrics.json", "config.yaml", "rows.parquet", "report.html"
_EXTRA_COLUMNS = ["persistence", "capacity", "flag", "wind"]


@dataclass(frozen=True, repr=False)
class Run:
    """A backtest's forecasts and scores. docs/formats.md describes each part."""

    rows: pd.DataFrame
    """The forecasts, with `persistence`, `capacity`, `flag` and `wind` beside them."""
    metrics: dict[str, Any]
    config: dict[str, Any]
    info: dict[str, Any]
    """Names, versions, the data's fingerprint, timings and notes."""
    diagnostics: list[Diagnostic] = field(default_factory=list)

    def __repr__(self) -> str:
        names = ", ".join(f"{key}={self.info[key]}" for key in ("method", "farm", "task"))
        simulated = ", simulated" if self.info["simulated"] else ""
        return f"Run({names}, rmse={self.metrics['rmse']:.4g}{simulated})"

    @property
    def forecasts(self) -> pd.DataFrame:
        """The columns of `forecasts.csv`."""
        return self.rows.drop(columns=_EXTRA_COLUMNS)

    @property
    def remarks(self) -> list[str]:
        """What has to be said beside any of its scores."""
        info = self.info
        remarks = ["simulated"] * info["simulated"] + ["not causal"] * (not info["causal"])
        remarks += [f"errors in {info['unit']}"] * bool(info["unit"])
        return remarks + ["validation period"] * (self.config["task"].get("period") == "validation")

    def ramps(self, size: float = SIZE, window: str | None = None) -> pd.DataFrame:
        """List the changes by `size` of capacity within `window`: hit, missed or false alarms."""
        step = parse_duration(self.config["task"]["step"], "task.step")
        return find_ramps(self.rows, step, size, window)

    def save(self, folder: Path | str, overwrite: bool = False) -> None:
        """Write the run's folder. If that fails or is stopped, the folder stays as it was."""
        folder = Path(folder).expanduser()
        check_folder(folder, self.info["key"], overwrite)
        existed = folder.exists()
        with explain_write_errors(folder):
            folder.mkdir(parents=True, exist_ok=True)
            try:
                with tempfile.TemporaryDirectory(prefix=".partial-", dir=folder) as scratch:
                    self._write(Path(scratch))
                    for name in (_MARKER, *_FILES):
                        (folder / name).unlink(missing_ok=True)
                    for path in sorted(Path(scratch).iterdir(), key=lambda p: p.name == _MARKER):
                        path.replace(folder / path.name)
            except BaseException:
                if not existed:
                    shutil.rmtree(folder, ignore_errors=True)
                raise

    def _write(self, folder: Path) -> None:
        diagnostics = [
            vars(each) | {"table": json.loads(each.table.to_json(orient="split", index=False))}
            for each in self.diagnostics
        ]
        texts = {
            "forecasts.csv": csv_text(self.forecasts),
            "metrics.json": json.dumps(self.metrics, indent=2),
            "config.yaml": config_text(self.config),
            _MARKER: json.dumps(
                {"format": FORMAT, **self.info, "diagnostics": diagnostics}, indent=2
            ),
        }
        for name, text in texts.items():
            (folder / name).write_text(text, encoding="utf-8")
        (folder / "rows.parquet").write_bytes(self.rows.to_parquet(index=False))
        write_reports([self], folder)


def write_reports(runs: Sequence[Run], folder: Path, **extras: Any) -> None:
    """Let each registered report add its files. It gets those of `extras` that it names."""
    for name in registry().names("report"):
        report = registry().find("report", name).load()
        named = inspect.signature(report).parameters
        report(runs, folder, **{key: value for key, value in extras.items() if key in named})


def load_run(folder: Path | str) -> Run:
    """Read a run's folder."""
    folder = Path(folder).expanduser()
    if not (folder / _MARKER).is_file():
        raise UsageError(f"{folder} holds no finished run: it has no {_MARKER}.")
    try:
        info = json.loads((folder / _MARKER).read_text(encoding="utf-8"))
        if (version := info.pop("format")) > FORMAT:
            raise UsageError(
                f"{folder} has run format {version}, and this windframe reads up to {FORMAT}. "
                "Upgrade windframe."
            )
        diagnostics = [
            Diagnostic(**each | {"table": pd.DataFrame(**each["table"])})
            for each in info.pop("diagnostics")
        ]
        metrics = json.loads((folder / "metrics.json").read_text(encoding="utf-8"))
        config = yaml.safe_load((folder / "config.yaml").read_text(encoding="utf-8"))
        return Run(pd.read_parquet(folder / "rows.parquet"), metrics, config, info, diagnostics)
    except (OSError, ValueError, KeyError, TypeError, AttributeError, yaml.YAMLError) as error:
        raise UsageError(f"The run in {folder} is damaged ({error}). Run it again.") from error


def load_runs(*folders: Path | str) -> list[Run]:
    """Read every finished run in or below some folders, such as a sweep's."""
    if not all(isinstance(folder, Path | str) for folder in folders):
        raise UsageError("Give each folder on its own, as in load_runs(*folders).")
    runs: list[Run] = []
    for folder in (Path(each).expanduser() for each in folders):
        found = [
            marker.parent
            for marker in sorted(folder.rglob(_MARKER))
            if not any(part.startswith(".") for part in marker.relative_to(folder).parts)
        ]
        if not found:
            notify(f"{folder} holds no finished run.")
        runs += map(load_run, found)
    return runs


def stored_key(folder: Path) -> str | None:
    """Give the key of the finished run in a folder, if there is one."""
    try:
        return str(json.loads((folder / _MARKER).read_text(encoding="utf-8"))["key"])
    except (OSError, ValueError, KeyError, TypeError):
        return None


def check_folder(folder: Path, key: str, overwrite: bool) -> None:
    """Refuse a folder that cannot be written, or where this run would replace something else."""
    with explain_write_errors(folder):
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        tempfile.TemporaryFile(dir=nearest).close()
    taken = [name for name in (_MARKER, *_FILES) if (folder / name).exists()]
    if taken and not overwrite and stored_key(folder) != key:
        what = "a different run" if _MARKER in taken else taken[0]
        raise UsageError(
            f"{folder} already holds {what}. Pick another out=, or set overwrite=true."
        )
