"""From a track's jobs to its boards, with the methods that failed and those that are stored."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from windframe import notify
from windframe.commands import key_of
from windframe_compare.benchmark.fingerprint import board_fingerprint
from windframe_compare.benchmark.jobs import BoardJobs, group_of
from windframe_compare.benchmark.stored import Stored, with_absent, with_stored
from windframe_compare.benchmark.suite import Suite, SuiteBoard, Track
from windframe_compare.daily_board import DailyBoard
from windframe_compare.leaderboard import rank_runs
from windframe_compare.names import by_label
from windframe_compare.overall import WHOLE, Overall, rank_overall
from windframe_compare.significance import slow_cosines
from windframe_compare.sweeps.job import Outcome


class TrackResults:
    """One track's boards. `jobs` has those that have the track's score."""

    def __init__(self, track: Track, jobs: Mapping[SuiteBoard, BoardJobs]) -> None:
        self.track = track
        runs = [run for board_jobs in jobs.values() for run in board_jobs.runs]
        self.boards = rank_runs(runs, track.by)
        self._left_out = len(track.boards) - len(jobs)
        self._partly_stored: set[str] = set()

        self._methods = {entry.label: entry.method for b in self.boards for entry in b.entries}
        asked = {outcome.method for each in jobs.values() for outcome in each.outcomes}
        leaking = {method for board in self.boards for method in board.leaking["method"]}
        finished = {*self._methods.values(), *leaking}
        self._methods |= {method: method for method in sorted(asked - finished)}

        homes = {run.info["key"]: board for board in jobs for run in jobs[board].runs}
        self.daily = []
        for board in self.boards:
            home = homes[board.runs[0].info["key"]]
            daily = DailyBoard.of(board)
            self.daily.append(self._with_failures(daily, jobs[home].outcomes, home.remark))

    def add_stored(self, stored: Sequence[Stored]) -> None:
        """Add the stored methods that were not run, wherever the fingerprints match."""
        live = set(self._methods)
        for board in self.boards:
            if len(board.leaking):
                live |= {
                    label.removesuffix(" leaks=true") for label in by_label(board.leaking).index
                }
        rivals = [rival for rival in stored if rival.label not in live]
        for place, board in enumerate(self.boards):
            daily = self.daily[place]
            fingerprint = board_fingerprint(board.runs[0]) if rivals else ""
            records = {}
            for rival in rivals:
                if record := rival.on(fingerprint, daily):
                    records[rival.label] = record
            self.daily[place] = with_stored(daily, records, slow_cosines(board.entries[0].rows[0]))

        everywhere = set.intersection(*(set(daily.lines.index) for daily in self.daily))
        self._partly_stored = {rival.label for rival in rivals} - everywhere
        if self._partly_stored:
            ranking = "overall" if self.track.name == WHOLE else self.track.name
            notify(
                f"The stored results of {', '.join(sorted(self._partly_stored))} do not match "
                f"every board of the {ranking} ranking, so they stay out of it. Its data, task "
                "or score differ. Add them to method= to run them."
            )

    def overall(self, suite: Suite, overrides: Sequence[str], versus: str | None) -> Overall:
        """Rank all that have a score on some of its boards."""
        scored = dict.fromkeys(label for board in self.daily for label in board.errors.index)
        labels = [label for label in scored if label not in self._partly_stored]
        name = self._name(suite, overrides)
        return rank_overall(self.daily, labels, name, self.track.name, versus)

    def _name(self, suite: Suite, overrides: Sequence[str]) -> str:
        """Name the ranking, with the user's settings that bear on all its boards."""
        parts = [f"Suite {suite.name}", f"version {suite.version}"]
        if self.track.name != WHOLE:
            parts.append(f"track {self.track.name}")
        has_stored = any(board.has_stored for board in self.daily)
        changes = []
        budgets = []
        for override in overrides:
            group = group_of(override)
            if group == "budget" and has_stored:  # stored results keep their own budget
                budgets.append(override.partition("=")[2])
            elif group in ("task", "budget"):
                changes.append(override)
            elif group == "farm":
                changes.append(key_of(override))  # its value may be a secret
        if changes:
            parts.append(f"with {' '.join(changes)}")
        if budgets:
            parts.append(f"with the {budgets[0]} budget for all but stored results")
        if self._left_out:
            parts.append(f"without {self._left_out} of its boards")
        return ", ".join(parts)

    def _with_failures(
        self, board: DailyBoard, outcomes: Sequence[Outcome], remark: str
    ) -> DailyBoard:
        table = board.table.assign(stored=False, status="done", cause=None, track=self.track.name)
        reasons = {}
        for label, method in self._methods.items():
            failures = [each for each in outcomes if each.method == method and not each.folder]
            if label not in board.lines.index:
                declined = failures and all(each.status == "refused" for each in failures)
                cause = failures[0].cause if failures else "It was not started."
                reasons[label] = "cannot run" if declined else "failed", cause
        remarks = [*board.remarks, *filter(None, [remark])]
        return with_absent(replace(board, table=table, remarks=remarks), reasons)
