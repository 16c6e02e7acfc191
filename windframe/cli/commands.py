"""Run a declared command: read its arguments by its signature, or print its help."""

import inspect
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
        print(f"usage: {_usage(name, function)}\n\n{inspect.getdoc(function) or command.help}")
        return 0
    words, keywords = _read(name, function, arguments)
    return int(function(*words, **keywords) or 0)


def _family(name: str, arguments: Sequence[str]) -> int:
    members = [each for each in registry().names("command") if each.startswith(f"{name} ")]
    if arguments and not HELP_FLAGS.intersection(arguments):
        raise unknown_name("command", f"{name} {arguments[0]}", members)
    lines = [command_line(member) for member in members]
    width = max(len(usage) for usage, _ in lines)
    print(f"windframe {name}: {command_line(name)[1]}. Each command has its own --help.\n")
    print("\n".join(f"  windframe {usage:<{width}}  {text}" for usage, text in lines))
    return 0


def _usage(name: str, function: Callable[..., Any]) -> str:
    parts = ["windframe", name]
    for key, each in inspect.signature(function).parameters.items():
        required = each.default is each.empty
        key = key.rstrip("_")
        if key == "overrides" or each.kind is each.VAR_POSITIONAL:
            parts.append("[KEY=VALUE...]" if key == "overrides" else f"{key.upper()}...")
        elif each.kind is not each.KEYWORD_ONLY:
            parts.append(key.upper() if required else f"[{key.upper()}]")
        else:
            shown = "…" if required or each.default in (None, "") else str(each.default).lower()
            parts.append(f"{key}={shown}" if required else f"[{key}={shown}]")
    return " ".join(parts)


def _read(
    name: str, function: Callable[..., Any], arguments: Sequence[str]
) -> tuple[list[Any], dict[str, Any]]:
    parameters = inspect.signature(function).parameters.values()
    types = {each.name: argument_of(function, each).type for each in parameters}
    # A trailing _ lets a key have the name of one of Python's keywords.
    keys = {p.name.rstrip("_"): p for p in parameters if p.kind is p.KEYWORD_ONLY}
    places = [each for each in parameters if each.kind is not each.KEYWORD_ONLY]
    takes_rest = keys.pop("overrides", None) is not None
    spelt = _flags_as_settings(arguments, {key: types[each.name] for key, each in keys.items()})
    rest = [each for each in spelt if key_of(each) not in keys or "=" not in each]
    settings = split_arguments([each for each in spelt if each not in rest])[1]
    words, others = ([], rest) if takes_rest and not places else _words_and_others(name, rest)
    for other in () if takes_rest else others:
        raise unknown_name(f"key of {name}", key_of(other), keys)
    keywords = {keys[k].name: _convert(k, v, types[keys[k].name]) for k, v in settings.items()}
    if places and places[-1].kind is places[-1].VAR_POSITIONAL:
        places += [places.pop()] * max(0, len(words) - len(places))
    lacking = [p for p in places[len(words) :] if p.default is p.empty]
    lacking += [p for p in keys.values() if p.default is p.empty and p.name not in keywords]
    if lacking or len(words) > len(places):
        if takes_rest and not lacking:
            raise not_an_override(words[len(places)])
        fault = (
            f"needs its {lacking[0].name.rstrip('_')}" if lacking else f"cannot use '{words[-1]}'"
        )
        raise UsageError(f"{name} {fault}. Write it as: {_usage(name, function)}")
    values = [_convert(p.name, word, types[p.name]) for p, word in zip(places, words, strict=False)]
    return values, keywords | ({"overrides": others} if takes_rest else {})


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
    for flag in (each for each in arguments if each.startswith("--")):
        raise UsageError(f"There is no flag {flag}. `windframe {name} --help` shows what it takes.")
    words = [each for each in split_arguments(arguments)[0] if each[:1] != "~" or "/" in each]
    return words, [each for each in arguments if each not in words]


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
