"""Credit the methods and the data that were used."""

import re
from collections.abc import Collection
from importlib import metadata
from pathlib import Path

from windframe import UsageError, list_options, notify, registered

_ENTRY = re.compile(r"^\s*(@\w+\s*\{\s*([^,\s]+).*?)\s*(?=^\s*@|\Z)", re.MULTILINE | re.DOTALL)


def bibliography(uses: Collection[str]) -> str:
    """Give BibTeX for windframe, its confidence set, and each `kind=name` that has a citation."""
    own = Path(__file__).with_name("windframe.bib")
    texts = [own.read_text(encoding="utf-8").replace("VERSION", metadata.version("windframe"))]
    for used in sorted(set(uses).intersection(list_options("citation"))):
        try:
            texts.append(Path(registered("citation", used)).read_text(encoding="utf-8"))
        except (OSError, TypeError, ValueError, UsageError):
            notify(f"{used} is not cited: its plugin must register the Path of a .bib file.")
    # BibTeX refuses a key that comes twice.
    entries = {key: entry for text in texts for entry, key in _ENTRY.findall(text)}
    return "\n" + "\n\n".join(entries.values()) + "\n"
