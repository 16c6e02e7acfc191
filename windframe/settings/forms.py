"""Whether a method runs as its paper states it, or in our own form."""

import re
from collections.abc import Mapping
from typing import Any

from windframe.contract.arguments import arguments_of
from windframe.plugin.registry import registry

_SWITCH = "as_published"
_PICKED_OPTION = re.compile(r"^\s*- (?:override )?/(\w+)(?:@\S+)?: (\w+)", re.MULTILINE)


def form_of(config: Mapping[str, Any]) -> str:
    """Give `published` or `ours` for a method that has both forms, and else an empty text.

    Of the config, only `method` and `as_published` are read.
    """
    method = config["method"]
    options = [("method", method), ("forecaster", method)]
    if method_file := registry().option_files.get(("method", method)):
        options = [("method", method), *_PICKED_OPTION.findall(method_file.text())]
    if not any(map(_takes_switch, options)):
        return ""
    return "published" if config.get(_SWITCH) else "ours"


def _takes_switch(option: tuple[str, str]) -> bool:
    file = registry().option_files.get(option)
    if file and _SWITCH in file.text():
        return True
    entry = registry().entries.get(option)
    # No built-in has such an argument, and importing one only to see that would be slow.
    return bool(entry and not entry.plugin.built_in and _SWITCH in arguments_of(entry.load()))
