"""From a benchmark's jobs to its boards, with the methods that failed and those that are stored."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from windframe import Run, UsageError, notify
from windframe.commands import key_of
from windframe_compare.benchmark.fingerprint import board_fingerprint
from windframe_compare.benchmark.stored import read_stored, store, with_absent, with_stored
from windframe_compare.benchmark.suite import Suite
from windframe_compare.daily_board import DailyBoard
from windframe_compare.leaderboard import rank_runs
from windframe_compare.overall import Overall, rank_overall
from windframe_compare.significance import Criterion, slow_cosines
from windframe_compare.sweeps.job import Outcome
from windframe_compare.sweeps.sweep import Sweep


class Results:
    """A suite's boards. `sweep` ran two commands for each: the methods', then persistence's."""

    def __init__(self, suite: Suite, sweep: Sweep, by: Criterion) -> None:
        self.suite = suite
        asked = [sweep.of_command(2 * place) for place in range(len(suite.boards))]
        refusals = {(each.status, each.cause) for outcomes in asked for each in outcomes}
        if len(refusals) == 1 and (refusal := refusals.pop())[0] == "refused":
            raise UsageError(refusal[1])  # one mistake in the command, rather than many
        found = [
            sweep.runs([*outcomes, *sweep.of_command(2 * place + 1)])
            for place, outcomes in enumerate(asked)
        ]
        self._lost = sum(not runs for runs in found)
        self._broke = bool(sweep.stoppage) or any(
            each.status in ("failed", "running") for each in sweep.outcomes
        )
        self.boards = rank_runs(_scored(found, by), by)
        places = {run.info["key"]: place for place, runs in enumerate(found) for run in runs}
        self._places = [places[board.runs[0].info["key"]] for board in self.boards]
        self._methods = sorted({each.method for outcomes in asked for each in outcomes})
        self._leaking = {method for board in self.boards for method in board.leaking["method"]}
        self._ran = {entry.label: entry.method for b in self.boards for entry in b.entries}
        self.daily = [
            self._with_failures(DailyBoard.of(board), asked[place], suite.remarks[place])
            for board, place in zip(self.boards, self._places, strict=True)
        ]
        self._partly_stored: set[str] = set()
        if self._lost:
            notify(f"{self._lost} of the suite's {len(found)} boards did not run at all.")

    @property
    def is_whole(self) -> bool:
        """Whether every board and method ran, apart from tasks that a method declined."""
        return not (self._lost or self._broke or self._unheard)

    @property
    def _unheard(self) -> list[str]:
        """The methods that finished on no board."""
        finished = {*self._ran.values(), *self._leaking}
        return [method for method in self._methods if method not in finished]

    @cached_property
    def _fingerprints(self) -> list[str]:
        return [board_fingerprint(board.runs[0]) for board in self.boards]

    def store(self) -> None:
        """Keep beside the suite each method that has run, or declined, every one of its boards."""
        pairs = zip(self.boards, self.daily, strict=True)
        boards = dict(zip(self._fingerprints, pairs, strict=True))
        for method in self._methods:
            statuses = [board.lines["status"].get(method) for board in self.daily]
            answered = "done" in statuses and set(statuses) <= {"done", "cannot run"}
            if answered and len(self.boards) == len(self.suite.boards):
                print(f"Stored {store(self.suite, method, boards)}")
            else:
                notify(f"{method} is not stored, since it lacks some boards.")

    def add_stored(self) -> None:
        """Add the stored methods that were not run, wherever the fingerprints match."""
        live = {*self.daily[0].lines.index, *self._leaking}
        kept = [each for each in read_stored(self.suite) if each.method not in live]
        used = set()
        for place, (board, daily) in enumerate(zip(self.boards, self.daily, strict=True)):
            records = {
                each.method: found
                for each in kept
                if (found := each.on(self._fingerprints[place], daily))
            }
            self.daily[place] = with_stored(daily, records, slow_cosines(board.entries[0].rows[0]))
            used |= set(records)
        everywhere = set.intersection(*(set(daily.lines.index) for daily in self.daily))
        self._partly_stored = {each.method for each in kept} - everywhere
        if versions := sorted({each.version for each in kept if each.method in used}):
            notify(f"Stored rows are from windframe {', '.join(versions)}, at budget=standard.")
        if self._partly_stored:
            notify(
                f"The stored results of {', '.join(sorted(self._partly_stored))} do not match "
                "every board's data, task and score, so they stay out of the overall ranking. "
                "Add them to method= to run them."
            )

    def overall(self, changes: Sequence[str]) -> Overall:
        """Rank over the boards. `changes` are the user's settings that bear on all of them."""
        labels = dict.fromkeys(label for board in self.daily for label in board.lines.index)
        name = f"Suite {self.suite.name}, version {self.suite.version}"
        budgets = [each for each in changes if key_of(each) == "budget"]
        has_stored = any(board.table["stored"].any() for board in self.daily)
        if has_stored:  # stored results keep their own budget
            changes = [each for each in changes if each not in budgets]
        name += f", with {' '.join(changes)}" if changes else ""
        if has_stored and budgets:
            name += f", with the {budgets[0].partition('=')[2]} budget for all but stored results"
        if left_out := len(self.suite.boards) - len(set(self._places)):
            name += f", without {left_out} of its boards"
        return rank_overall(self.daily, [m for m in labels if m not in self._partly_stored], name)

    def _with_failures(
        self, board: DailyBoard, outcomes: Sequence[Outcome], remark: str
    ) -> DailyBoard:
        table = board.table.assign(stored=False, status="done", cause=None)
        unheard = {method: method for method in self._unheard}
        reasons = {}
        for label, method in (self._ran | unheard).items():
            failures = [each for each in outcomes if each.method == method and not each.folder]
            if label not in board.lines.index:
                declined = failures and all(each.status == "refused" for each in failures)
                cause = failures[0].cause if failures else "It was not started."
                reasons[label] = "cannot run" if declined else "failed", cause
        remarks = [*board.remarks, *filter(None, [remark])]
        return with_absent(replace(board, table=table, remarks=remarks), reasons)


def _scored(found: Sequence[Sequence[Run]], by: Criterion) -> list[Run]:
    """Leave out the boards that lack the score, unless all do."""
    scored = [runs for runs in found if any(by in run.metrics for run in runs)]
    return [run for runs in scored or found for run in runs]
