"""Comparing methods: sweeps, leaderboards, reports, the benchmark and the papers' experiments."""

from pathlib import Path

from windframe import Command, Key, Kind, References, hookimpl

WINDFRAME_API = 3

_HYDRAS_FLAGS = "-m --multirun -c --cfg -i --info -sc --shell-completion -p --package --resolve"


@hookimpl
def windframe_commands() -> References:
    return {
        "-m": Command(
            "windframe_compare.sweeps.flags:run_hydra",
            "sweep, then one leaderboard; --cfg job shows all keys",
            "+method=A,B farm=C,D",
            flags=tuple(_HYDRAS_FLAGS.split()),
        ),
        "benchmark": Command(
            "windframe_compare.benchmark.command:benchmark",
            "rank methods on a suite of farms and tasks",
            "+method=A,B",
        ),
        "compare": Command(
            "windframe_compare.command:compare", "rank finished runs, and test the gaps", "DIR..."
        ),
        "pools": Command(
            "windframe_compare.pools.command:pools",
            "backtest a large fleet in parts, and join them",
            "count=N KEY=VALUE...",
        ),
        "reproduce": Command(
            "windframe_compare.reproduce.command:reproduce",
            "a paper's experiment, its figures beside ours",
            "METHOD",
        ),
        "score": Command(
            "windframe_compare.external.command:score",
            "score forecasts that were made elsewhere",
            "FILE farm=NAME",
        ),
    }


@hookimpl
def windframe_keys() -> dict[str, Key]:
    return {"as_published": Key("run a paper's method as its authors state it", default=False)}


@hookimpl
def windframe_kinds() -> dict[str, Kind]:
    return {
        "suite": Kind("windframe_suites", "a benchmark's farms and tasks", None, group=False),
        "citation": Kind("windframe_citations", "whom to credit for KIND=NAME", None, group=False),
    }


@hookimpl
def windframe_suites() -> References:
    return {path.stem: path for path in Path(__file__).parent.glob("benchmark/suites/*.yaml")}


@hookimpl
def windframe_reports() -> References:
    return {
        "html": "windframe_compare.report.writing:write_report",
        "print": "windframe_compare.manuscript.report:write_for_print",
    }
