"""Find the files that a setting names."""

import difflib
import glob
import re
from pathlib import Path, PurePosixPath
from typing import Any

from windframe import UsageError
from windframe_files.tables import limits
from windframe_files.tables.dialect import as_list

_ENDINGS = re.compile(
    r"(?i)(\.(csv|tsv|txt|dat|xls[xm]?|ods|parquet|json|jsonl|ndjson|gz|bz2|xz|zip))+$"
)


def find_files(setting: Any, key: str) -> list[Path]:
    """Expand a file, a folder, a glob or a list of them."""
    paths: list[Path] = []
    for text in filter(None, as_list(setting)):  # an unset shell variable is not this folder
        path = Path(text).expanduser()
        if path.is_dir():
            found = [each for each in path.iterdir() if is_table(each.name)]
        elif path.exists():
            found = [path]
        else:
            found = [Path(each) for each in glob.glob(str(path), recursive=True)]  # noqa: PTH207
        if not (found := sorted(each for each in found if not each.is_dir())):
            raise UsageError(f"{key}: {_why_none(path, text)}")
        paths += found
    if not paths:
        raise UsageError(f"{key} names no file. Set it like {key}=data.csv.")
    limits.check_limit(len(paths), limits.FILES, f"{key} names {{}} files", "Join some of them.")
    return list(dict.fromkeys(paths))


def stem(name: str) -> str:
    """Give a file's name without its extensions.

    >>> stem("WTG.01.csv.gz")
    'WTG.01'
    """
    return _ENDINGS.sub("", name)


def is_table(name: str) -> bool:
    """Tell by its name whether a file in a folder or an archive is one of the tables."""
    name = PurePosixPath(name.lower()).name
    return stem(name) != name and not name.startswith((".", "~$", "readme", "licen"))


def _why_none(path: Path, text: str) -> str:
    if path.is_dir():
        return (
            f"the folder {text} holds no CSV, workbook or Parquet file. "
            f'Subfolders need a glob, like "{path}/**/*.csv".'
        )
    beside = [each.name for each in path.parent.glob("*")]
    near = difflib.get_close_matches(path.name, beside, n=1, cutoff=0.8)
    mend = f"Did you mean {path.parent / near[0]}?" if near else "Check the path."
    return f"there is no file at {text}. {mend}"
