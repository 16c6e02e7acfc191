"""`windframe benchmark`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from windframe import UsageError, notify
from windframe.commands import key_of, new_folder
from windframe_compare.benchmark.jobs import BoardJobs, run_boards
from windframe_compare.benchmark.renewal import renew_rival, rivals_to_renew
from windframe_compare.benchmark.results import TrackResults
from windframe_compare.benchmark.stored import note_origin, read_stored
from windframe_compare.benchmark.suite import Suite, SuiteBoard, Track
from windframe_compare.manuscript.writing import write_manuscript
from windframe_compare.overall import check_versus
from windframe_compare.publishing import publish
from windframe_compare.significance import check_criterion
from windframe_compare.sweeps.sweep import Sweep, refuse_one_mistake

Jobs = Mapping[SuiteBoard, BoardJobs]


def benchmark(
    *,
    suite: str = "standard",
    track: str | None = None,
    by: str | None = None,
    versus: str | None = None,
    stored: bool = True,
    renew: bool = False,
    overrides: Sequence[str] = (),
) -> int:
    """Run methods on each farm and task of a suite, and rank them by track, beside persistence.

        windframe benchmark +method=mine,gbm track=day_ahead out=bench

    It is a sweep, and takes a sweep's keys and launchers. The same command resumes it. It writes
    overall.csv, leaderboard.csv, report.html, and tables and figures for print.

    suite=NAME     standard, demo (simulated), another of `windframe list suite`, or a YAML file.
    track=NAME     run one track, or several with commas between. Those of standard are
                   minutes_ahead, hours_ahead, day_ahead, probabilistic, across_turbines, new_farms.
    by=SCORE       rank by this score, and not by each track's own. Boards without it are left out.
    versus=NAME    pair every method with this one, and not with the track's best.
    stored=false   leave out the rivals whose results are stored with the suite.
    renew=true     store these methods' results with the suite. By default, those that it lists.
    """
    chosen = Suite.read(suite)
    tracks = _tracks(chosen, track, by)
    boards = chosen.boards_of(tracks)
    overrides = _checked(overrides)

    is_whole = True
    if renew:
        rivals = rivals_to_renew(chosen, overrides)
        overrides = [override for override in overrides if key_of(override) != "method"]
        for rival in rivals:
            is_whole &= renew_rival(chosen, rival, boards, overrides)
        overrides.append("method=persistence")  # the rivals now stand as stored results

    stored_rivals = read_stored(chosen) if stored else []
    sweep, jobs = run_boards(boards, overrides)
    refuse_one_mistake([outcome for of_board in jobs.values() for outcome in of_board.outcomes])
    try:
        results = _results(tracks, jobs)
        for result in results:
            of_track = [rival for rival in stored_rivals if not rival.skips(result.track, chosen)]
            result.add_stored(of_track)
        ranked = [board for result in results for board in result.boards]
        daily = [board for result in results for board in result.daily]
        note_origin(stored_rivals, daily)
        check_versus(versus, daily)
        rankings = [result.overall(chosen, overrides, versus) for result in results]
        publish(ranked, daily, rankings, sweep.out)
        write_manuscript(ranked, daily, rankings, sweep.out)
    finally:
        sweep.summarise(refusal="cannot run")
    return int(not (is_whole and _ran_whole(sweep, jobs)))


def _tracks(suite: Suite, names: str | None, by: str | None) -> list[Track]:
    tracks = suite.tracks_named(names)
    if by is None:
        return tracks
    check_criterion(by)
    return [replace(track, by=by) for track in tracks]


def _checked(overrides: Sequence[str]) -> list[str]:
    """Give the overrides that go to the sweep, with a folder among them."""
    checked = [override for override in overrides if override not in ("-m", "--multirun")]
    keys = set(map(key_of, checked))
    for key in ("farm", "task"):
        if key in keys:
            raise UsageError(
                f"A suite picks each {key}. Use track=NAME, suite=NAME or suite=FILE.yaml, "
                "or sweep with -m."
            )
    if "out" not in keys:
        checked.append(f"out={new_folder('benchmark')}")
    return checked


def _results(tracks: Sequence[Track], jobs: Jobs) -> list[TrackResults]:
    """Rank each track's boards that have its score. A track with no such board is left out."""
    finished = {board: board_jobs for board, board_jobs in jobs.items() if board_jobs.runs}
    if lost := len(jobs) - len(finished):
        notify(f"{lost} of the suite's {len(jobs)} boards did not run at all.")
    results = []
    for track in tracks:
        scored = {}
        for board in track.boards:
            if any(track.by in run.metrics for run in jobs[board].runs):
                scored[board] = jobs[board]
        if scored:
            results.append(TrackResults(track, scored))
        elif len(tracks) > 1:
            notify(f"The track {track.name} is left out, since none of its runs has a {track.by}.")
    # With nothing to rank, the attempt gives the message that names the cause.
    return results or [TrackResults(tracks[0], finished)]


def _ran_whole(sweep: Sweep, jobs: Jobs) -> bool:
    """Tell whether every board and method ran, apart from tasks that a method declined."""
    has_fault = any(outcome.status in ("failed", "running") for outcome in sweep.outcomes)
    has_every_board = all(board_jobs.runs for board_jobs in jobs.values())
    finished = {outcome.method for outcome in sweep.outcomes if outcome.folder}
    has_every_method = all(outcome.method in finished for outcome in sweep.outcomes)
    return has_every_board and has_every_method and not (has_fault or sweep.stoppage)
