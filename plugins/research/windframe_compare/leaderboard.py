"""Rank runs that answered the same question, beside persistence."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from windframe import Run, UsageError, parse_duration
from windframe.configs import differing, flatten, spell
from windframe.reports import quantile_columns
from windframe.scores import persistence_rows, score_names, score_rows
from windframe_compare.confidence_set import in_confidence_set
from windframe_compare.days import Days
from windframe_compare.names import by_label, shown_names
from windframe_compare.significance import (
    Criterion,
    check_criterion,
    compare_aligned,
    farms_rows,
    holm,
    shared_rows,
)
from windframe_compare.variants import tuning_budget, variant_settings

_SCORES = "rmse", "mae", "sde", "bias", "nrmse", "nmae", "skill", "pinball", "crps", "coverage"
_FOOTPRINT = "peak_memory_mb", "model_mb"
_DURATIONS = "step", "horizon", "every", "refit", "history", "train_every", "train_horizon"
Variant: TypeAlias = tuple[Run, str]
"""A run, with the settings that set it apart."""


@dataclass(frozen=True, eq=False)
class BoardEntry:
    """One variant of a method on a board."""

    method: str
    settings: str
    """What sets it apart from the method as it comes, and from its other variants."""
    runs: list[Run]
    """One for each seed. Empty where persistence stands on the board unasked."""
    rows: list[pd.DataFrame]
    """For each seed, the rows that the whole board shares, in the board's order."""
    title: str = ""
    """The label as a reader sees it: with the method's form, and a mark for hindsight."""

    @property
    def label(self) -> str:
        """The method with its settings."""
        return f"{self.method} {self.settings}".strip()

    @cached_property
    def scores(self) -> list[dict[str, Any]]:
        """For each seed, the scores on those rows, named as in metrics.json."""
        return [score_rows(rows) for rows in self.rows]


@dataclass(frozen=True, eq=False)
class Board:
    """The ranking for one farm or fleet, and one task."""

    farm: str
    task: str
    runs: list[Run]
    entries: list[BoardEntry]
    """The best first."""
    table: pd.DataFrame
    """The board's part of the leaderboard, with a row for each entry."""
    by: Criterion
    leaking: pd.DataFrame = field(default_factory=pd.DataFrame)
    """A row for each variant that leaks. It is listed below the board, and takes no part in it."""
    remarks: Sequence[str] = ()
    """What has to be said beside its scores."""

    @property
    def featured(self) -> list[BoardEntry]:
        """The entries that were run, in order, but with those of a user's own plugins first."""
        ran = [entry for entry in self.entries if entry.runs]
        return sorted(ran, key=lambda entry: _is_built_in(entry.runs[0]))

    @property
    def is_of_speed(self) -> bool:
        """Whether it forecasts the wind, and not power."""
        return bool(self.runs[0].info["unit"] == "m/s")

    @property
    def rows_dropped(self) -> int:
        """How many of the fullest run's scored rows some other run lacks."""
        shared = len(self.entries[0].rows[0])
        scored = [run.metrics["rows_scored"] for entry in self.entries for run in entry.runs]
        return max(scored, default=shared) - shared


def leaderboard(runs: Run | Sequence[Run], by: Criterion = "rmse") -> pd.DataFrame:
    """Rank runs beside persistence, and test each against the best.

    Runs are ranked together only if they have the same data and task. Others get a board of their
    own, further down the same table. Runs that differ only in their seed are averaged.

    Args:
        runs: One run or several, from `backtest`, `score` or `load_runs`.
        by: The score to rank by, such as `rmse`, `mae` or `pinball`.

    Returns:
        A row for each method and its settings, the best first. It has the `rank`, the scores and
        the `p_value` against the best. docs/comparing.md describes every column.

    Examples:
        ```python
        runs = [windframe.backtest(method=name) for name in ("ridge", "power_curve")]
        print(windframe.leaderboard(runs)[["rank", "method", "rmse", "p_value"]])
        ```
    """
    return joined_tables(rank_runs(runs, by))


def joined_tables(boards: Sequence[Any]) -> pd.DataFrame:
    """Give the boards' `table`s one below the other, each followed by its runs that leak."""
    parts = [part for board in boards for part in (board.table, board.leaking) if len(part)]
    return pd.concat(parts, ignore_index=True)


def rank_runs(runs: Run | Sequence[Run], by: Criterion = "rmse") -> list[Board]:
    """Give one board for each task and data among the runs. A run given twice counts once."""
    check_criterion(by)
    runs = [runs] if isinstance(runs, Run) else list(runs)
    if not all(isinstance(run, Run) for run in runs):
        raise UsageError("Only runs can be ranked. windframe.load_runs reads them from folders.")
    runs = list({run.info["key"]: run for run in runs}.values())
    if not runs:
        raise UsageError("There is no finished run to rank.")
    settings = dict(zip(map(id, runs), variant_settings(runs), strict=True))
    # A leak that shows with one seed, or on one board, is there with all the others too.
    leaking = {(run.info["method"], settings[id(run)]) for run in runs if run.info["leaks"]}
    groups = _same_question(runs)
    firsts = [group[0] for group in groups]
    boards = []
    for group in groups:
        variants = [(run, settings[id(run)]) for run in group]
        honest = [each for each in variants if (each[0].info["method"], each[1]) not in leaking]
        leaky = [each for each in variants if (each[0].info["method"], each[1]) in leaking]
        boards.append(_board(honest, leaky, *_names(group[0], firsts), by))
    return boards


def _is_built_in(run: Run) -> bool:
    """Tell whether all of a run's components ship with windframe."""
    return not run.info.get("external") and bool(run.info.get("built_in", True))


def _same_question(runs: Sequence[Run]) -> list[list[Run]]:
    groups: list[list[Run]] = []
    for run in sorted(runs, key=lambda run: bool(run.info.get("external"))):
        homes = [group for group in groups if _belongs(run, group)]
        for group in homes:
            group.append(run)
        if not homes:
            groups.append([run])
    return groups


def _belongs(run: Run, group: Sequence[Run]) -> bool:
    first = group[0]
    if not run.info.get("external"):
        same_data = run.info["data_fingerprint"] == first.info["data_fingerprint"]
        return same_data and _question(run) == _question(first)
    # Forecasts made elsewhere took no weather and no training from here. So they stand wherever
    # the same power was forecast from the same origins.
    if any(_question(run)[key] != _question(first)[key] for key in ("name", "step")):
        return False
    ours, theirs, *_ = shared_rows([each.rows for each in (run, *group)])
    return len(ours) > 0 and np.allclose(ours["actual"], theirs["actual"])


def _question(run: Run) -> dict[str, Any]:
    """Give the task with each duration spelt one way, and without what changes no test row."""
    task = asdict(run.task) | {"in_sample": False, "total": False}
    if isinstance(task["horizon"], int):
        task["horizon"] *= parse_duration(task["step"], "task.step")
    for key in _DURATIONS:
        if task[key] not in (None, "day", "month"):
            task[key] = parse_duration(task[key], f"task.{key}")
    return task


def _names(run: Run, firsts: Sequence[Run]) -> tuple[str, str]:
    """Name a board's farm and task, with whatever sets them apart from their namesakes."""

    def name(part: str, others: Sequence[Run]) -> str:
        own_name = run.info[part]
        namesakes = [
            flatten(other.config[part]) for other in others if other.info[part] == own_name
        ]
        apart = differing(flatten(run.config[part]), *namesakes)
        return f"{own_name} {spell(apart)}".strip()

    data = run.info["data_fingerprint"]
    others = [first for first in firsts if first.info["data_fingerprint"] != data]
    farm = name("farm", others)
    if any(other.config["farm"] == run.config["farm"] for other in others):
        farm += f" data={data[:6]}"
    neighbours = [first for first in firsts if first.info["farm"] == run.info["farm"]]
    task = name("task", neighbours)
    if run.info.get("external") and len(neighbours) > 1:
        task += f" for {run.info['method']}"
    return farm, task


def _board(
    honest: Sequence[Variant], leaky: Sequence[Variant], farm: str, task: str, by: Criterion
) -> Board:
    runs = [run for run, _ in (*honest, *leaky)]
    entries = _entries(honest)
    if not any(
        run.info["method"] == "persistence" and not run.info["changes"] for run, _ in honest
    ):
        rows = entries[0].rows[0] if entries else shared_rows(farms_rows(runs[0]))[0]
        entries.append(BoardEntry("persistence", "", [], [persistence_rows(rows)]))
    remarks, is_causal = _remarks([run for run, _ in honest], runs[0])
    table = pd.DataFrame([_line(entry) for entry in entries])
    if by not in table:
        cause = f"quantiles, so none has a {by}" if by in (*_SCORES, "winkler") else f"a {by}"
        whose = "No run without a leak" if leaky else "No run"
        raise UsageError(f"{whose} of {farm} has {cause}. Rank by rmse.")
    table = table.sort_values(by, kind="stable")
    entries = [entries[place] for place in table.index]
    p_values = [
        np.nan if pd.isna(value) else compare_aligned(entry.rows, entries[0].rows, by).p_value
        for entry, value in zip(entries[1:], table[by].iloc[1:], strict=True)
    ]
    table = table.assign(
        p_value=[np.nan, *holm(p_values)],
        rows=len(entries[0].rows[0]),
        **{key: runs[0].info[key] for key in ("unit", "simulated")},
        causal=[entry.runs[0].info["causal"] if entry.runs else is_causal for entry in entries],
        period=runs[0].config["task"]["period"],
    )
    places = {"farm": farm, "task": task, "rank": table[by].rank(method="min").astype("Int64")}
    table = table.assign(**places)[[*places, *table.columns]].reset_index(drop=True)
    days = Days(entries[0].rows[0])
    losses = [days.losses(entry.rows, by) for entry in entries]
    table["in_confidence_set"] = in_confidence_set(days, losses)
    table["tuning"] = [tuning_budget(entry.runs[0]) if entry.runs else "none" for entry in entries]
    table["form"] = [entry.runs[0].info["form"] if entry.runs else "" for entry in entries]
    table = table.join(pd.DataFrame(map(_further_columns, entries)))
    titles = shown_names(by_label(table))
    entries = [replace(entry, title=titles[entry.label]) for entry in entries]
    return Board(farm, task, runs, entries, table, by, _leaking_lines(leaky, table), remarks)


def _remarks(ranked: Sequence[Run], first: Run) -> tuple[list[str], bool]:
    """Give a board's remarks, and whether any of its ranked runs is causal."""
    if not ranked:  # only persistence is left
        is_causal = first.task.causal and not first.info["hindsight"]
        return replace(first, info=first.info | {"causal": is_causal}).remarks, is_causal
    causal = [run for run in ranked if run.info["causal"]]
    if causal and len(causal) < len(ranked):
        return [*causal[0].remarks, "partly not causal"], True
    return ranked[0].remarks, bool(causal)


def _leaking_lines(leaky: Sequence[Variant], table: pd.DataFrame) -> pd.DataFrame:
    """Give lines with the columns of a board's table, but no rank, no test and no set."""
    marked = [(run, f"{settings} leaks=true".strip()) for run, settings in leaky]
    of_the_board = table.iloc[0][["farm", "task", "unit", "simulated", "period"]].to_dict()
    lines = []
    for entry in _entries(marked):
        run = entry.runs[0]
        own = {"rows": len(entry.rows[0]), "tuning": tuning_budget(run), "form": run.info["form"]}
        lines.append(
            _line(entry) | _further_columns(entry) | of_the_board | own | {"causal": False}
        )
    leaking = pd.DataFrame(lines, columns=table.columns)
    return leaking.astype({"rank": "Int64", "p_value": float, "in_confidence_set": "boolean"})


def _entries(variants: Sequence[Variant]) -> list[BoardEntry]:
    if not variants:
        return []
    runs = [run for run, _ in variants]
    tables = shared_rows(farms_rows(runs))
    # Skill needs one reference, and pinball losses compare only on the same levels.
    reference = tables[0][["persistence", "capacity"]]
    levels = [set(quantile_columns(table).values()) for table in tables]
    wanted = next(filter(None, levels), set())
    names = [(run.info["method"], settings, run.info["seed"]) for run, settings in variants]
    repeats = Counter(names)
    entries: dict[tuple[str, str], BoardEntry] = {}
    for run, name, table, own in zip(runs, names, tables, levels, strict=True):
        method, label, _ = name
        if repeats[name] > 1:  # the same settings and code, and another file
            label = f"{label} run={run.info['key'][:6]}".strip()
        entry = entries.setdefault((method, label), BoardEntry(method, label, [], []))
        entry.runs.append(run)
        unwanted = own - wanted if wanted <= own else own
        entry.rows.append(table.drop(columns=list(unwanted)).assign(**reference))
    return list(entries.values())


def _line(entry: BoardEntry) -> dict[str, Any]:
    scores = pd.DataFrame(entry.scores)
    seconds = pd.Series([sum(run.info["seconds"].values()) for run in entry.runs], dtype=float)
    external = any(run.info.get("external") for run in entry.runs)
    return {
        "method": entry.method,
        "settings": entry.settings,
        **{name: scores[name].astype(float).mean() for name in _SCORES if name in scores},
        "seeds": len(scores),
        **{f"{name}_std": scores[name].std() for name in ("rmse", "mae")},
        "seconds": np.nan if external else seconds.sum() / len(scores),
        **{name: scores[name].mean() for name in score_names() if name in scores},
    }


def _further_columns(entry: BoardEntry) -> dict[str, float]:
    """Give the means over the seeds. Runs of earlier releases have no footprint."""
    infos = pd.DataFrame([run.info for run in entry.runs], columns=list(_FOOTPRINT), dtype=float)
    r2 = pd.Series([scores["r2"] for scores in entry.scores], dtype=float)
    return {"r2": r2.mean(), **infos.mean().to_dict()}
