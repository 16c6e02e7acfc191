"""Check users' settings against the signature of the function that takes them."""

import inspect
import types
import typing
from collections import abc
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from windframe.contract.arguments import arguments_of, with_secrets
from windframe.contract.errors import UsageError, unknown_name
from windframe.settings.keys import declared_keys

_PLAIN = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def call_checked(function: Callable[..., Any], arguments: Mapping[str, Any], key: str) -> Any:
    """Call a function with users' settings, once their names and plain types fit its signature."""
    return function(**checked_arguments(function, with_secrets(function, arguments), key))


def checked_arguments(
    function: Callable[..., Any], arguments: Mapping[str, Any], key: str
) -> dict[str, Any]:
    """Give the settings as the function takes them. `key` locates them in errors."""
    named = arguments_of(function)
    parameters = inspect.signature(function).parameters.values()
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters)
    checked = dict(arguments)
    for name, value in arguments.items():
        if name not in named:
            if takes_any:
                continue
            raise unknown_name("key", f"{key}.{name}", [f"{key}.{known}" for known in named])
        expected = named[name].type
        secret = named[name].secret
        if secret and value is None:
            del checked[name]
        elif not fits(value, expected):
            if not (type(value) in (int, float) and fits(str(value), expected)):
                typed = _as_typed(key, name)
                shown = typed if secret else f"{typed}={value}"
                raise UsageError(f"{shown} does not fit. It must be {describe(expected)}.")
            checked[name] = str(value)  # such as a farm that is named 2018
    for name, argument in named.items():
        if argument.default is inspect.Parameter.empty and name not in checked:
            way = argument.secret.variable if argument.secret else f"it with {key}.{name}=…"
            raise UsageError(f"{key}.{name} has no default. Set {way}.")
    return checked


def _as_typed(key: str, name: str) -> str:
    """Give an argument's key. A forecaster gets some from the farm's, such as its hub's height."""
    of_the_farm = declared_keys().get(f"farm.{name}")
    if of_the_farm and of_the_farm.for_forecasters:
        return f"farm.{name}"
    return f"{key}.{name}"


def read_settings(
    function: Callable[..., Any], overrides: Sequence[str], group: str
) -> dict[str, Any]:
    """Read a command's `group.key=value` arguments as all of a function's keyword arguments."""
    typed = {}
    if overrides:  # Hydra is slow to import
        from windframe.settings.config import apply_overrides
        from windframe.settings.overrides import prepare_overrides

        typed = apply_overrides({group: {}}, prepare_overrides(overrides, groups=[group]))[group]
    checked = checked_arguments(function, with_secrets(function, typed), group)
    return {
        name: checked.get(name, argument.default)
        for name, argument in arguments_of(function).items()
    }


def fits(value: Any, expected: Any) -> bool:
    """Tell whether a plain value suits an annotation."""
    origin = typing.get_origin(expected)
    options = typing.get_args(expected)
    if origin in (types.UnionType, typing.Union):
        return any(fits(value, option) for option in options)
    if origin is typing.Literal:
        return value in options
    if origin in (abc.Sequence, list):
        return isinstance(value, list | tuple) and all(fits(item, options[0]) for item in value)
    if origin in (abc.Mapping, dict):
        return isinstance(value, Mapping) and all(fits(v, options[-1]) for v in value.values())
    if expected is types.NoneType:
        return value is None
    if expected in (bool, int, float, str):
        kinds = (int, float) if expected is float else expected
        return isinstance(value, kinds) and isinstance(value, bool) == (expected is bool)
    # Any other type is for the function to judge, but a plain value is never one of its objects.
    is_class = isinstance(expected, type) and expected not in (Any, inspect.Parameter.empty)
    return not (is_class and type(value) in _PLAIN) or isinstance(value, expected)


def describe(expected: Any) -> str:
    """Say what an annotation allows."""
    origin = typing.get_origin(expected)
    options = typing.get_args(expected)
    if origin in (types.UnionType, typing.Union):
        return " or ".join(describe(option) for option in options if option is not types.NoneType)
    if origin is typing.Literal:
        return "one of " + ", ".join(map(str, options))
    if origin in (abc.Sequence, list, abc.Mapping, dict):
        kind = "a list in brackets" if origin in (abc.Sequence, list) else "a mapping in braces"
        return kind if options[-1] is Any else f"{kind}, each value {describe(options[-1])}"
    return _PLAIN.get(expected) or f"a {getattr(expected, '__name__', expected)}"
