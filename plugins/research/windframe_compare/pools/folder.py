"""The folder of a fleet's pools: the joined files, and whose they are."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from windframe import UsageError
from windframe.commands import check_outputs, explain_write_errors, input_key_of

FORECASTS = "forecasts.csv"
FARMS = "farms.csv"
METRICS = "metrics.json"
_JOINED = FORECASTS, METRICS, FARMS
_FARMS_HEADER = b"farm,pool,rows_scored,"


def check_folder(out: Path, config: Mapping[str, Any], count: int) -> None:
    """Refuse a folder in which the joined files would replace others, or mix with other pools."""
    if key := input_key_of(out / FORECASTS, config):
        raise UsageError(
            f"{key} reads from {out}, and would read the results too. Pick another out=."
        )
    paths = [out / name for name in _JOINED]
    check_outputs(paths, config)
    if (out / "run.json").exists():
        raise UsageError(f"{out} holds a single run. Give the pools another out=.")
    taken = [path for path in paths if path.exists()]
    are_ours = (out / FARMS).is_file() and (out / FARMS).read_bytes().startswith(_FARMS_HEADER)
    if taken and not (are_ours or config["overwrite"]):
        raise UsageError(
            f"{out} already holds {taken[0].name}. Pick another out=, or set overwrite=true."
        )
    for folder in out.glob("*-pool_*"):
        named = re.search(r"-pool_\d+of(\d+)-", folder.name)
        if named and int(named[1]) != count:
            raise UsageError(
                f"{out} holds pools of count={named[1]}, so `windframe compare` would meet each "
                "farm twice. Pick another out=."
            )


def clear_joined(out: Path) -> None:
    """Remove what an earlier command joined, so that it cannot pass for this one's result."""
    with explain_write_errors(out):
        for name in _JOINED:
            (out / name).unlink(missing_ok=True)
