"""`windframe benchmark`."""

from collections.abc import Sequence

from windframe import UsageError, list_options, unknown_name
from windframe.commands import key_of, new_folder
from windframe.scores import score_names
from windframe_compare.benchmark.results import Results
from windframe_compare.benchmark.suite import Suite
from windframe_compare.manuscript.writing import write_manuscript
from windframe_compare.publishing import publish
from windframe_compare.sweeps.sweep import run_sweeps

_OF_A_METHOD = {"method", "seed", "forecaster", "features", "representation", "regressor"}
_OF_A_METHOD |= {"ensembler", "optimizer", "postprocessor"}
_OF_THE_MACHINE = {"out", "overwrite", "device", "hydra"}


def benchmark(
    *,
    suite: str = "standard",
    by: str = "rmse",
    stored: bool = True,
    renew: bool = False,
    overrides: Sequence[str] = (),
) -> int:
    """Run methods on each farm and task of a suite, and rank them over all, beside persistence.

        windframe benchmark +method=mine,gbm out=bench

    It is a sweep, and takes a sweep's keys and launchers. The same command resumes it. It writes
    overall.csv, leaderboard.csv, report.html, and tables and figures for print.

    suite=NAME     standard, demo (simulated), another of `windframe list suite`, or a YAML file.
    by=SCORE       what to rank by. Boards to which it does not apply are left out.
    stored=false   leave out the rivals whose results are stored with the suite.
    renew=true     store these methods' results with the suite. By default, those that it lists.
    """
    if by not in score_names():
        raise unknown_name("score to rank by", by, score_names())
    chosen = Suite.read(suite)
    given = _checked(
        [each for each in overrides if each not in ("-m", "--multirun")], chosen, renew
    )
    sweep = run_sweeps(_commands(chosen, given))
    results = Results(chosen, sweep, by)
    try:
        if renew:
            results.store()
        if stored:
            results.add_stored()
        changes = [each for each in given if _head(each) in ("farm", "task", "budget")]
        overall = results.overall([key_of(c) if _head(c) == "farm" else c for c in changes])
        publish(results.boards, results.daily, overall, sweep.out)
        write_manuscript(results.boards, results.daily, overall, sweep.out)
    finally:
        sweep.summarise(refusal="cannot run")
    return int(not results.is_whole)


def _head(override: str) -> str:
    return key_of(override).replace("/", ".").partition(".")[0]


def _checked(overrides: list[str], suite: Suite, renew: bool) -> list[str]:
    keys = set(map(key_of, overrides))
    for key in keys & {"farm", "task"}:
        raise UsageError(
            f"A suite picks each {key}. Use suite=NAME or suite=FILE.yaml, or sweep with -m."
        )
    if renew:
        for each in overrides:
            if _head(each) not in (*_OF_THE_MACHINE, "method"):
                raise UsageError(f"Stored methods run as they come. Drop {key_of(each)}.")
        if "method" not in keys:
            if not suite.stored:
                raise UsageError(f"{suite.path} lists no methods to store. Name them with method=.")
            overrides = [*overrides, f"method={','.join(suite.stored)}"]
    return overrides + ([] if "out" in keys else [f"out={new_folder('benchmark')}"])


def _commands(suite: Suite, given: Sequence[str]) -> list[list[str]]:
    """Give two sweeps for each board: the methods', and then persistence's.

    Persistence makes the board exist even where every method fails, so that none escapes it.
    """
    keys = set(map(key_of, given))
    of_a_method = _OF_A_METHOD.union(key for key in list_options("key") if "." not in key)
    plain = [each for each in given if _head(each) not in of_a_method and ":" not in key_of(each)]
    return [
        [*(override for key, override in board.items() if key not in keys), *arguments]
        for board in suite.boards
        for arguments in (given, [*plain, "method=persistence"])
    ]
