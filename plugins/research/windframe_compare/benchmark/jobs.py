"""Run some methods on a suite's boards, and sort what came of it by board."""

from collections.abc import Sequence
from dataclasses import dataclass

from windframe import Run, list_options
from windframe.commands import key_of
from windframe.configs import config_groups
from windframe_compare.benchmark.suite import SuiteBoard
from windframe_compare.sweeps.job import Outcome
from windframe_compare.sweeps.sweep import Sweep, run_sweeps


@dataclass(frozen=True)
class BoardJobs:
    """What came of one board's jobs."""

    outcomes: list[Outcome]
    """Of the methods that were asked for."""
    runs: list[Run]
    """Of those that finished, and of persistence."""


def run_boards(
    boards: Sequence[SuiteBoard], overrides: Sequence[str]
) -> tuple[Sweep, dict[SuiteBoard, BoardJobs]]:
    """Launch two sweeps for each board at once: the methods', and then persistence's.

    Persistence makes the board exist even where every method fails, so that none escapes it.
    """
    keys = set(map(key_of, overrides))
    for_persistence = [*_without_methods(overrides), "method=persistence"]
    commands = []
    for board in boards:
        of_the_board = [override for key, override in board.overrides.items() if key not in keys]
        commands.append([*of_the_board, *overrides])
        commands.append([*of_the_board, *for_persistence])
    sweep = run_sweeps(commands)

    jobs = {}
    for place, board in enumerate(boards):
        outcomes = sweep.of_command(2 * place)
        of_persistence = sweep.of_command(2 * place + 1)
        jobs[board] = BoardJobs(outcomes, sweep.runs([*outcomes, *of_persistence]))
    return sweep, jobs


def group_of(override: str) -> str:
    """Give the first part of an override's key.

    >>> group_of("hydra/launcher=joblib"), group_of("+task.horizon=3h")
    ('hydra', 'task')
    """
    return key_of(override).replace("/", ".").partition(".")[0]


def _without_methods(overrides: Sequence[str]) -> list[str]:
    switches = [key for key in list_options("key") if "." not in key]
    # A market stays, since persistence's forecast is bid there too.
    stages = set(config_groups(components=True)) - {"market"}
    of_a_method = {"method", "seed", *stages, *switches}
    return [
        override
        for override in overrides
        if group_of(override) not in of_a_method and ":" not in key_of(override)
    ]
