"""One ranking over several boards."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components
from scipy.special import ndtr, stdtrit

from windframe import Array, notify, unknown_name
from windframe_compare.daily_board import DailyBoard
from windframe_compare.names import counted, shown_names
from windframe_compare.significance import LEVEL

WHOLE = "all"
"""The track of boards that name none."""
_DRAWS = 4000
_SKILL = ["skill", "skill_low", "skill_high"]
_GAIN = ["gain", "gain_low", "gain_high"]
_ROOTS = "rmse", "nrmse", "sde"  # their losses are squares
_SMALLEST_RATIO = 1e-6  # so that a perfect forecast has a logarithm
# Unrelated farms' daily power seldom correlates so well over so many days.
_SHARED_CORRELATION = 0.4
_SHARED_DAYS = 14


@dataclass(frozen=True, eq=False)
class Overall:
    """One track's ranking. Its table is that track's part of overall.csv."""

    table: pd.DataFrame
    title: str
    groups: int
    """How many of the boards have weather of their own."""
    boards: Sequence[DailyBoard]
    track: str

    @property
    def versus(self) -> str:
        """The label that the others are paired with."""
        return str(self.table["versus"].iloc[0])

    @property
    def has_gaps(self) -> bool:
        """Whether some method lacks a board."""
        return bool((self.table["boards"] < len(self.boards)).any())

    @property
    def has_stored(self) -> bool:
        """Whether some board has stored results."""
        return any(board.has_stored for board in self.boards)

    @property
    def explanation(self) -> str:
        """What its columns mean."""
        text = (
            "Skill is 1 minus the geometric mean of error over persistence's. "
            f"Gain is the same over {self.names[self.versus]}, with both on the same days."
        )
        if self.has_gaps:
            text += " A method counts as the worst on each board that it lacks."
        return text

    @property
    def names(self) -> dict[str, str]:
        """How each label is shown."""
        return shown_names(self.table.set_index("method"))

    @property
    def critical_difference(self) -> float:
        """The least gap in mean rank that Nemenyi's test accepts. Each group counts once."""
        from scipy.stats import studentized_range

        count = len(self.table)
        spread = np.sqrt(count * (count + 1) / (12 * self.groups))
        return float(studentized_range.ppf(1 - LEVEL, count, np.inf) * spread)


def rank_overall(
    boards: Sequence[DailyBoard],
    labels: Sequence[str] | None = None,
    name: str = "Overall",
    track: str = WHOLE,
    versus: str | None = None,
) -> Overall:
    """Rank those `labels`, by default all, and pair each with `versus`, or else with the best."""
    lines = pd.concat([board.lines for board in boards])
    labels = list(lines.index.unique() if labels is None else labels)
    errors = pd.DataFrame([board.errors.reindex(labels) for board in boards])
    ranks = errors.fillna(np.inf).rank(axis="columns")
    beaten = len(labels) - ranks
    wins = beaten / max(1, len(labels) - 1)
    # Two that both lack a board do not tie there: neither wins.
    wins = wins.where(errors.notna(), 0)
    groups = weather_groups(boards)
    seconds = lines["seconds"].astype(float).groupby(level=0).sum(min_count=1)
    ratios = _drawn_ratios(boards, labels, groups)
    skill = _with_interval(1 - ratios, groups).set_axis(_SKILL, axis="columns")
    table = skill.assign(
        win_rate=wins.mean(),
        mean_rank=ranks.mean(),
        seconds=seconds,
        boards=errors.count(),
        tuning=lines["tuning"].dropna().groupby(level=0).agg(lambda own: "; ".join(own.unique())),
    )
    table["form"] = lines["form"].fillna("").groupby(level=0).max()
    table["causal"] = lines["causal"].astype(bool).groupby(level=0).all()
    if "stored" in lines:
        table["stored"] = lines["stored"].groupby(level=0).any()
    table = table.sort_values(["skill", "mean_rank"], ascending=[False, True], kind="stable")

    # Both sides of a pair meet the same draw, so the weather that they share cancels out.
    if versus is not None and versus not in labels:
        notify(f"{versus} is not in the track {track}, so the gains there are over its best.")
    opponent = versus if versus in labels else table.index[0]
    gains = 1 - ratios.div(ratios[opponent], axis="index")
    table["track"] = track
    table["versus"] = opponent
    table[_GAIN] = _with_interval(gains, groups)
    for column in ("peak_memory_mb", "model_mb"):
        table[column] = lines.reindex(columns=[column]).astype(float).groupby(level=0).max()
    table = table.rename_axis("method").reset_index()
    count = len(set(groups))
    return Overall(table, _title(name, boards, count), count, boards, track)


def check_versus(versus: str | None, boards: Sequence[DailyBoard]) -> None:
    """Refuse a name that is on no board."""
    labels = sorted({label for board in boards for label in board.lines.index})
    if versus is not None and versus not in labels:
        raise unknown_name("method for versus", versus, labels)


def weather_groups(boards: Sequence[DailyBoard]) -> Array:
    """Number the boards, alike where they have the same data or their power moves together."""
    daily_power = [pd.Series(board.days.power, board.days.dates) for board in boards]
    power = pd.DataFrame(dict(enumerate(daily_power)))
    linked = np.array(power.corr(min_periods=_SHARED_DAYS) > _SHARED_CORRELATION)
    for (i, first), (j, second) in combinations(enumerate(boards), 2):
        linked[i, j] |= first.data_fingerprint == second.data_fingerprint
    return connected_components(linked, directed=False)[1]


def _title(name: str, boards: Sequence[DailyBoard], groups: int) -> str:
    remarks = dict.fromkeys(r for b in boards for r in b.remarks if not r.startswith("errors in"))
    facts = [f"{counted(len(boards), 'board')} in {counted(groups, 'weather group')}"]
    for remark in remarks:
        is_general = all(remark in board.remarks for board in boards)
        facts.append(remark if is_general else f"partly {remark.removeprefix('partly ')}")
    return f"{name}, by {boards[0].by} ({'; '.join(dict.fromkeys(facts))})"


def _drawn_ratios(boards: Sequence[DailyBoard], labels: list[str], groups: Array) -> pd.DataFrame:
    """Give [draw, label] geometric means of error over persistence's.

    Each draw resamples the groups, and blocks of days within each.
    """
    for board in boards:
        has_positive_errors = board.errors.get(board.reference, 0) > 0 and board.errors.min() >= 0
        if not has_positive_errors:
            return pd.DataFrame(np.nan, [0], labels)  # a ratio would mean nothing
    rng = np.random.default_rng(0)
    count = len(set(groups))
    times_drawn = rng.multinomial(count, np.full(count, 1 / count), _DRAWS)
    times_drawn[0] = 1  # the first draw is the data as they are
    total = np.zeros((_DRAWS, len(labels)))
    for group in range(count):
        members = [board for board, own in zip(boards, groups, strict=True) if own == group]
        for board, weights in zip(members, _day_weights(members, rng), strict=True):
            total += times_drawn[:, [group]] * _log_ratios(board, labels, weights)
    boards_drawn = times_drawn[:, groups].sum(axis=1, keepdims=True)
    return pd.DataFrame(np.exp(total / boards_drawn), columns=labels)


def _with_interval(draws: pd.DataFrame, groups: Array) -> pd.DataFrame:
    """Give for each label its value in the first draw, and the two ends of its interval."""
    count = len(set(groups))
    tail = LEVEL / 2
    if count > 1:
        # Plain percentiles are too narrow for a few groups. These have the reach of Student's t.
        reach = np.sqrt(count / (count - 1)) * stdtrit(count - 1, tail)
        tail = ndtr(reach)
    low, high = np.quantile(draws, [tail, 1 - tail], axis=0)
    return pd.DataFrame(np.column_stack([draws.iloc[0], low, high]), draws.columns)


def _day_weights(boards: Sequence[DailyBoard], rng: np.random.Generator) -> list[Array]:
    """Give each board [draw, day] weights, the same for the same day. None is ever 0."""
    first = min(board.days.dates[0] for board in boards)
    length = max(board.days.block for board in boards)
    blocks = [np.asarray((board.days.dates - first).days) // length for board in boards]
    weights = rng.exponential(size=(_DRAWS, max(own[-1] for own in blocks) + 1))
    weights[0] = 1
    return [weights[:, own] * board.days.rows for board, own in zip(boards, blocks, strict=True)]


def _log_ratios(board: DailyBoard, labels: list[str], weights: Array) -> Array:
    """Give [draw, label] logarithms of error over persistence's."""
    errors = board.errors
    sums = weights @ np.column_stack([board.losses[label] for label in errors.index])
    change = np.divide(sums, sums[0], out=np.ones_like(sums), where=sums[0] > 0)
    drawn = (
        pd.DataFrame(change ** (0.5 if board.by in _ROOTS else 1), columns=errors.index) * errors
    )
    logs = np.log(drawn.div(drawn[board.reference], axis="index").clip(lower=_SMALLEST_RATIO))
    # One that lacks this board counts as its worst, and so gains nothing by staying away.
    worst = logs[errors.idxmax()]
    return np.column_stack([logs.get(label, worst) for label in labels])
