"""A finished backtest, and its folder."""

import html
import json
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from windframe.contract.component import Diagnostic
from windframe.data.fleet import Fleet
from windframe.data.task import Task
from windframe.forecast.table import OUTCOME_COLUMNS
from windframe.plugin import provided
from windframe.scoring.ramps import SIZE, find_ramps
from windframe.scoring.row_losses import score_names
from windframe.storage.files import csv_text, explain_write_errors, out_path
from windframe.storage.outputs import check_outputs
from windframe.storage.reports import write_reports
from windframe.storage.run_folder import MARKER, check_folder, move_in, run_files
from windframe.storage.upgrades import FORMAT


def with_form(label: str, form: str) -> str:
    """Mark a method's label with its form, so that ours never passes as the paper's.

    >>> with_form("dnn_mrt", "ours"), with_form("dnn_mrt", "published"), with_form("ridge", "")
    ('dnn_mrt (ours)', 'dnn_mrt (as published)', 'ridge')
    """
    if form == "published":
        label = " ".join(word for word in label.split(" ") if word != "as_published=true")
        return f"{label} (as published)"
    return f"{label} ({form})" if form else label


@dataclass(frozen=True, repr=False)
class Run:
    """A finished backtest. Get one from `backtest`, `score` or `load_run`.

    Power and errors are in the farm's unit. docs/formats.md describes every column and score.

    Examples:
        ```python
        run = windframe.backtest(method="ridge")
        print(run.metrics["rmse"], run.metrics["persistence"]["rmse"])
        print(run.forecasts[["origin", "time", "forecast", "actual"]])
        run.save("runs/ridge")
        ```
    """

    rows: pd.DataFrame
    """`forecasts`, with the further columns `persistence`, `capacity`, `flag` and `wind`."""
    metrics: dict[str, Any]
    """The scores, such as `rmse`, `mae` and `skill`. `by_lead` and `by_farm` break them down."""
    config: dict[str, Any]
    """All the settings, as nested dicts."""
    info: dict[str, Any]
    """Names, versions, the data's fingerprint, timings and notes."""
    diagnostics: list[Diagnostic] = field(default_factory=list)
    """The tables in which the method describes its own work."""
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    """The postprocessors' own tables, by name."""
    fleet: Fleet | None = None
    """The data, where they were given from Python. They are not saved."""

    def __repr__(self) -> str:
        names = ", ".join(f"{key}={self.info[key]}" for key in ("method", "farm", "task"))
        simulated = ", simulated" if self.info["simulated"] else ""
        not_causal = "" if self.info["causal"] else ", not causal"
        return f"Run({names}, rmse={self.metrics['rmse']:.4g}{simulated}{not_causal})"

    @property
    def forecasts(self) -> pd.DataFrame:
        """A row for each `farm`, `origin` and `lead`, with its `time`, `forecast` and `actual`.

        Quantiles, such as `q0.1`, and the postprocessors' columns follow. It is forecasts.csv.
        """
        first_outcome = self.rows.columns.get_loc(OUTCOME_COLUMNS[0])
        return self.rows.iloc[:, :first_outcome].copy()

    @property
    def farm_rows(self) -> pd.DataFrame:
        """The rows that are pooled in its scores: those of the farms, and not of their sums."""
        is_sum = self.rows["farm"].isin(list(self.info["groups"]))
        return self.rows[~is_sum]

    @property
    def task(self) -> Task:
        """The task that was backtested, with its step, horizon and test period."""
        return Task.from_config(self.config["task"])

    @property
    def remarks(self) -> list[str]:
        """Warnings and facts to show beside its scores, such as `simulated` or `not causal`."""
        info = self.info
        remarks = ["simulated"] * info["simulated"]
        if info["hindsight"]:
            remarks.append(f"not causal: hindsight in {' and '.join(info['hindsight'])}")
        elif not info["causal"]:
            remarks.append("not causal")
        if info["unit"]:
            remarks.append(f"errors in {info['unit']}")
        if self.config["task"].get("period") == "validation":
            remarks.append("validation period")
        return remarks

    def ramps(self, size: float = SIZE, window: str | None = None) -> pd.DataFrame:
        """List the fast changes of power, and whether the forecast saw them coming.

        Args:
            size: The least change that counts, as a share of capacity.
            window: The time within which it must happen, such as `"6h"`.

        Returns:
            The rows at which a ramp is complete, with their hits, misses and false alarms.
        """
        return find_ramps(self.rows, self.task.interval, size, window)

    def headlines(self) -> pd.DataFrame:
        """Give the main scores beside persistence's: pooled, unflagged, of sums and of folds."""
        candidates = [*self.metrics.items(), *self.metrics.get("by_group", {}).items()]
        for fold, part in self.metrics.get("by_fold", {}).items():
            candidates.append((f"fold {fold}", part))
        parts_by_suffix = {"": self.metrics}
        for name, part in candidates:
            if isinstance(part, dict) and "persistence" in part and name != "in_sample":
                parts_by_suffix[f", {name}"] = part

        names = "rmse", "mae", "nrmse", "skill", "pinball", "coverage", *score_names(own=False)
        method = with_form(self.info["method"], self.info["form"])
        lines = []
        for suffix, part in parts_by_suffix.items():
            if not part["rows_scored"]:
                continue
            for label, scores in ((method, part), ("persistence", part["persistence"])):
                shown = {name: scores[name] for name in names if name in scores}
                lines.append({"method": label + suffix} | shown)
        return pd.DataFrame(lines)

    def plot(self, farm: str | None = None) -> Any:
        """Draw each time's latest forecast against what happened.

        Args:
            farm: The farm's name. The default is the first.

        Returns:
            A matplotlib figure.
        """
        return provided.plot_run(self, None if farm is None else str(farm))

    def _repr_html_(self) -> str:
        table = self.headlines().to_html(index=False, na_rep="")
        return f"<p>{html.escape(repr(self))}</p>{table}"

    def save(self, folder: Path | str, overwrite: bool = False) -> None:
        """Write the run and its report into a folder, which `load_run` reads.

        If that fails or is stopped, the folder stays as it was.

        Args:
            folder: Where to write. It is made if need be.
            overwrite: Replace another run that is there.
        """
        folder = out_path(folder)
        check_outputs(run_files(folder, self.tables), self.config)
        check_folder(folder, self.info["key"], overwrite)
        existed = folder.exists()
        with explain_write_errors(folder):
            folder.mkdir(parents=True, exist_ok=True)
            try:
                with tempfile.TemporaryDirectory(prefix=".partial-", dir=folder) as scratch:
                    self._write(Path(scratch))
                    move_in(Path(scratch), folder, self.info["key"], overwrite)
            finally:
                with suppress(OSError):  # it holds this run, or another that began meanwhile
                    if not existed:
                        folder.rmdir()

    def _write(self, folder: Path) -> None:
        for name, table in {**self.tables, "rows": self.rows}.items():
            (folder / f"{name}.parquet").write_bytes(table.to_parquet(index=False))
        diagnostics = [
            vars(each) | {"table": json.loads(each.table.to_json(orient="split", index=False))}
            for each in self.diagnostics
        ]
        more = {"tables": list(self.tables), "diagnostics": diagnostics}
        style: dict[str, Any] = {"sort_keys": False, "default_flow_style": None}
        texts = {
            "forecasts.csv": csv_text(self.forecasts),
            "metrics.json": json.dumps(self.metrics, indent=2),
            "config.yaml": yaml.safe_dump(self.config, allow_unicode=True, **style),
            MARKER: json.dumps({"format": FORMAT, "groups": {}, **self.info, **more}, indent=2),
        }
        for name, text in texts.items():
            (folder / name).write_text(text, encoding="utf-8")
        write_reports([self], folder)
