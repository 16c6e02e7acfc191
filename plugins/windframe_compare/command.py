"""`windframe compare`."""

import glob
from pathlib import Path
from typing import Any

import windframe
from windframe import UsageError, unknown_name
from windframe.commands import new_folder, split_arguments

_HELP = """\
usage: windframe compare DIR... [out=DIR] [by=rmse]

Rank finished runs, and write leaderboard.csv and report.html. A sweep's folder gives all its runs.

  by=SCORE   what to rank and test by: rmse, mae, sde or pinball."""


def compare(arguments: list[str]) -> int:
    """Write the leaderboard and the report of finished runs."""
    if {"-h", "--help"}.intersection(arguments):
        print(_HELP)
        return 0
    patterns, options = split_arguments(arguments)
    if unknown := options.keys() - {"out", "by"}:
        raise unknown_name("key of compare", min(unknown), ["out", "by"])
    if not patterns:
        raise UsageError("Name the runs' folders, as in `windframe compare outputs/*`.")
    runs = windframe.load_runs(*(folder for each in patterns for folder in _expand(each)))
    out = Path(options.get("out") or new_folder("compare")).expanduser()
    if (out / "report.html").exists() and not (out / "leaderboard.csv").exists():
        raise UsageError(f"{out} holds another report, which would be lost. Pick another out=.")
    by: Any = options.get("by", "rmse")
    windframe.publish_leaderboard(runs, out, by)
    return 0


def _expand(pattern: str) -> list[Path]:
    """Expand a pattern, since not every shell does."""
    if (path := Path(pattern).expanduser()).exists():
        return [path]
    if not (matches := glob.glob(str(path), recursive=True)):  # noqa: PTH207 (it may be absolute)
        raise UsageError(f"There is no {pattern}. Check the path.")
    return sorted(map(Path, matches))
