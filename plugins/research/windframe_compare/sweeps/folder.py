"""A sweep's folder: whose it is, and the record of its command."""

import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unittest.mock import patch

import yaml
from omegaconf import OmegaConf

from windframe import UsageError
from windframe.commands import explain_write_errors, printable, write_atomically
from windframe_compare.publishing import check_free
from windframe_compare.sweeps.job import TRACEBACK_FILE

_RECORD = "multirun.yaml"
_TITLE = "# The command of this windframe sweep, less its secrets.\n"
_RESULTS = _RECORD, "leaderboard.csv", "overall.csv", "report.html"
_TRACEBACK_NAME = re.compile(TRACEBACK_FILE.format(number=r"\d+"))


def claim(out: Path, overwrite: bool) -> None:
    """Make the sweep's folder, unless it would replace something that is not a sweep's."""
    if (out / "run.json").exists():
        raise UsageError(f"{out} holds a single run. Give the sweep another out=.")
    tracebacks = [path for path in out.glob("*") if _TRACEBACK_NAME.fullmatch(path.name)]
    taken = [path for path in (*(out / name for name in _RESULTS), *tracebacks) if path.exists()]
    if taken and not (overwrite or _is_sweep(out)):
        raise UsageError(
            f"{out} already holds {taken[0].name}. Pick another out=, or set overwrite=true."
        )
    if not overwrite:
        check_free(out)
    with explain_write_errors(out):
        out.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=out).close()
        record_command(out, [])
        for path in tracebacks:
            path.unlink()  # it is about an earlier command's jobs


def record_command(out: Path, arguments: Sequence[str]) -> None:
    """Write the file that marks the folder as a sweep's."""
    text = yaml.safe_dump({"overrides": [printable(each) for each in arguments]})
    with write_atomically(out / _RECORD) as scratch:
        scratch.write_text(_TITLE + text, encoding="utf-8")


@contextmanager
def without_hydras_record() -> Iterator[None]:
    """Keep Hydra's sweepers from writing their own record, which has the passwords in it."""
    save = OmegaConf.save

    def save_others(config: Any, f: Any, resolve: bool = False) -> None:
        if Path(str(f)).name != _RECORD:
            save(config, f, resolve)

    with patch.object(OmegaConf, "save", staticmethod(save_others)):
        yield


def make_private(folder: Path) -> None:
    """Make a folder that only its owner can open, for a launcher that stores whole commands."""
    with explain_write_errors(folder):
        folder.mkdir(exist_ok=True)
        folder.chmod(0o700)


def _is_sweep(out: Path) -> bool:
    """Tell our record from the multirun.yaml that any other Hydra program writes."""
    record = out / _RECORD
    if not record.is_file():
        return False
    text = record.read_text(encoding="utf-8", errors="replace")
    return "windframe" in text or text.startswith("overrides:")
