"""Shell completion: Hydra's, taught about commands, lists of options and the optional `+`."""

import io
import os
from contextlib import redirect_stdout
from typing import Any
from unittest.mock import patch

from windframe import UsageError, list_options
from windframe.configs import config_groups

_ACTIONS = ("install", "uninstall", "query")
_SHELLS = ("bash", "zsh", "fish")


def complete(hydra: Any, overrides: list[str]) -> int:
    """Print the script that installs completion, or the words that could end `COMP_LINE`."""
    action, _, shell = "".join(overrides).partition("=")
    if action not in _ACTIONS or shell not in _SHELLS:
        raise UsageError(
            f'Write eval "$(windframe -sc install=bash)". The shells are {", ".join(_SHELLS)}.'
        )
    if action == "query":
        print("\n".join(_candidates(hydra, os.environ.get("COMP_LINE", ""))))
    else:
        hydra.shell_completion("config", overrides)
    return 0


def _candidates(hydra: Any, line: str) -> list[str]:
    words = line.split()[1:]
    if not words or line.endswith(" "):
        words.append("")  # a new word begins
    *earlier, word = words
    key, equals, value = word.lstrip("+").partition("=")
    if equals and key in config_groups():
        last = value.rpartition(",")[2]
        options = list_options(key)
        return [word + option[len(last) :] for option in options if option.startswith(last)]
    if word.startswith("-"):
        return []
    plus = word[: len(word) - len(word.lstrip("+"))]
    names = [name for name in list_options("command") if name[0].isalpha() and " " not in name]
    commands = [] if earlier else [name for name in names if name.startswith(word)]
    return commands + [plus + each for each in _ask_hydra(hydra, earlier, word.lstrip("+"))]


def _ask_hydra(hydra: Any, earlier: list[str], word: str) -> list[str]:
    # Only the chosen options bear on which keys exist, and Hydra might not parse the rest.
    chosen = []
    for each in earlier:
        key, _, value = each.lstrip("+").partition("=")
        option = value.partition(",")[0]
        is_group = key in config_groups() or key.startswith("hydra/")
        if is_group and option in hydra.config_loader.get_group_options(key):
            chosen.append(f"{key}={option}")
    line = " ".join(["windframe", *chosen, word])
    with patch.dict(os.environ, COMP_LINE=line), redirect_stdout(io.StringIO()) as answer:
        hydra.shell_completion("config", ["query=bash"])
    return answer.getvalue().split()
