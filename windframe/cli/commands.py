"""Run a declared command: read its arguments by its signature, or print its help."""

import inspect
import re
import typing
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from windframe.contract.arguments import argument_of
from windframe.contract.errors import UsageError, unknown_name
from windframe.plugin.declarations import Command
from windframe.plugin.entries import Entry
from windframe.plugin.registry import registry
from windframe.settings.overrides import key_of, not_an_override, split_arguments
from windframe.settings.signatures import describe, fits

HELP_FLAGS = {"-h", "--help"}


def command_line(name: str) -> tuple[str, str]:
    """Give what a list of commands shows: the name with its arguments, and the help."""
    entry = registry().find("command", name)
    if not isinstance(command := entry.reference, Command):
        return name, f"from the plugin {entry.plugin.name}"
    return f"{name} {command.arguments}".strip(), command.help


def run_command(entry: Entry, arguments: list[str]) -> int:
    """Give the command's exit code."""
    registry().note_if_replaced("command", entry.name)
    command = entry.reference
    name = entry.name
    if not isinstance(command, Command):
        return int(entry.load()(arguments))
    if command.function is None:
        return _family(name, arguments)
    function = entry.load(command.function)
    if command.flags:
        return int(function(arguments) or 0)
    if HELP_FLAGS.intersection(arguments):
        print(f"usage: {_usage(name, function)}\n")
        print(inspect.getdoc(function) or command.help)
        return 0
    words, keywords = _read(name, function, arguments)
    return int(function(*words, **keywords) or 0)


def _family(name: str, arguments: Sequence[str]) -> int:
    members = [command for command in registry().names("command") if command.startswith(f"{name} ")]
    if arguments and not HELP_FLAGS.intersection(arguments):
        raise unknown_name("command", f"{name} {arguments[0]}", members)
    lines = [command_line(member) for member in members]
    width = max(len(usage) for usage, _ in lines)
    print(f"windframe {name}: {command_line(name)[1]}. Each command has its own --help.\n")
    for usage, text in lines:
        print(f"  windframe {usage:<{width}}  {text}")
    return 0


def _usage(name: str, function: Callable[..., Any]) -> str:
    parts = ["windframe", name]
    for parameter in inspect.signature(function).parameters.values():
        key = parameter.name.rstrip("_")
        is_required = parameter.default is parameter.empty
        if key == "overrides":
            parts.append("[KEY=VALUE...]")
        elif parameter.kind is parameter.VAR_POSITIONAL:
            parts.append(f"{key.upper()}...")
        elif parameter.kind is not parameter.KEYWORD_ONLY:
            parts.append(key.upper() if is_required else f"[{key.upper()}]")
        elif is_required:
            parts.append(f"{key}=…")
        elif parameter.default in (None, ""):
            parts.append(f"[{key}=…]")
        else:
            parts.append(f"[{key}={str(parameter.default).lower()}]")
    return " ".join(parts)


def _read(
    name: str, function: Callable[..., Any], arguments: Sequence[str]
) -> tuple[list[Any], dict[str, Any]]:
    """Give the positional and the keyword arguments that a command's function is called with."""
    types = {}
    positional = []
    by_key = {}
    for parameter in inspect.signature(function).parameters.values():
        types[parameter.name] = argument_of(function, parameter).type
        if parameter.kind is parameter.KEYWORD_ONLY:
            # A trailing _ lets a key have the name of one of Python's keywords.
            by_key[parameter.name.rstrip("_")] = parameter
        else:
            positional.append(parameter)
    takes_overrides = by_key.pop("overrides", None) is not None

    # Sort the arguments into this command's settings, plain words, and others' settings.
    key_types = {key: types[parameter.name] for key, parameter in by_key.items()}
    spelt = _flags_as_settings(arguments, key_types)
    rest = [word for word in spelt if key_of(word) not in by_key or "=" not in word]
    _, settings = split_arguments([word for word in spelt if word not in rest])
    words: list[str] = []
    others = rest
    if positional or not takes_overrides:
        words, others = _words_and_others(name, rest)
    if others and not takes_overrides:
        raise unknown_name(f"key of {name}", key_of(others[0]), by_key)

    keywords: dict[str, Any] = {}
    for key, text in settings.items():
        parameter = by_key[key]
        keywords[parameter.name] = _convert(key, text, types[parameter.name])
    if positional and positional[-1].kind is inspect.Parameter.VAR_POSITIONAL:
        repeated = positional.pop()
        positional += [repeated] * max(0, len(words) - len(positional))

    for parameter in [*positional[len(words) :], *by_key.values()]:
        if parameter.default is parameter.empty and parameter.name not in keywords:
            needed = parameter.name.rstrip("_")
            raise UsageError(f"{name} needs its {needed}. Write it as: {_usage(name, function)}")
    if len(words) > len(positional):
        if takes_overrides:
            raise not_an_override(words[len(positional)])
        mend = f"Write it as: {_usage(name, function)}"
        if re.fullmatch(r"\d\d?:\d\d", words[-1]):
            mend = f"Join a date and its time with a T, as in 2024-03-01T{words[-1]:0>5}."
        raise UsageError(f"{name} cannot use '{words[-1]}'. {mend}")

    values = []
    for parameter, word in zip(positional, words, strict=False):
        values.append(_convert(parameter.name, word, types[parameter.name]))
    if takes_overrides:
        keywords["overrides"] = others
    return values, keywords


def _flags_as_settings(arguments: Sequence[str], types: dict[str, Any]) -> list[str]:
    """Spell `--json` as `json=true`, and `--kind x` as `kind=x`."""
    spelt = []
    remaining = iter(arguments)
    for argument in remaining:
        key, equals, value = argument.removeprefix("--").partition("=")
        if argument.startswith("--") and key in types:
            value = value if equals else "true" if types[key] is bool else next(remaining, "")
            argument = f"{key}={value}"
        spelt.append(argument)
    return spelt


def _words_and_others(name: str, arguments: Sequence[str]) -> tuple[list[str], list[str]]:
    for word in arguments:
        if word.startswith("--"):
            raise UsageError(
                f"There is no flag {word}. `windframe {name} --help` shows what it takes."
            )
    plain, _ = split_arguments(arguments)
    # `~method` removes a setting, but `~/file` is a path.
    words = [word for word in plain if not word.startswith("~") or "/" in word]
    return words, [word for word in arguments if word not in words]


def _convert(key: str, text: str, expected: Any) -> Any:
    options = typing.get_args(expected) or (expected,)
    if text == "":
        raise UsageError(f"{key}= needs a value.")
    if Path in options:
        return Path(text).expanduser()
    if bool in options and text.lower() in ("true", "false"):
        return text.lower() == "true"
    for number in (int, float):
        if number in options and text.isascii():
            try:
                return number(text)
            except ValueError:
                continue
    if not fits(text, expected):
        raise UsageError(f"{key}={text} must be {describe(expected)}.")
    return text
