"""Build components, tasks and fleets out of plain settings, checking every key."""

import functools
import inspect
import types
import typing
from collections import abc
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from windframe.errors import UsageError, unknown_name
from windframe.registry import COMPONENT_KINDS, STAGES, Entry, registry


def build(
    kind: str, settings: Mapping[str, Any] | str, seed: int = 0, device: str = "auto", key: str = ""
) -> Any:
    """Make the component that `settings["name"]` names, with the other settings as arguments.

    An argument that is named after a kind, such as an ensembler's `regressor`, is built in turn,
    and so is each of `members`. The name `none` gives None. `key` locates the settings in errors.
    """
    key = key or kind
    arguments: dict[str, Any] = {"name": str(settings)}
    if isinstance(settings, Mapping):
        arguments = dict(settings)
    if (name := arguments.pop("name", "none")) == "none":
        for setting in arguments:
            raise UsageError(f"{key}.{setting} would be ignored, since there is no {kind}.")
        return None
    if variants := arguments.pop("variants", None):
        if not isinstance(variants, Mapping) or not all(
            isinstance(v, Mapping) for v in variants.values()
        ):
            raise UsageError(
                f"Write {key}.variants as names with settings, like {{soft:{{alpha:9}}}}."
            )
        if kind != "regressor" or key.partition(".")[0] == "ensembler":
            raise UsageError(f"{key} cannot have variants. Only a pipeline's regressor can.")
        for setting in set(arguments).intersection(s for own in variants.values() for s in own):
            raise UsageError(f"{key}.{setting} would be ignored, since {key}.variants sets it.")
        return {
            label: build(kind, {"name": name, **arguments, **own}, seed, device, key)
            for label, own in variants.items()
        }
    cls = registry().find(kind, name).load()
    accepted = inspect.signature(cls).parameters
    for inner in set(arguments).intersection(COMPONENT_KINDS):
        if isinstance(arguments[inner], Mapping | str):
            inner_key = inner if key == "forecaster" else f"{key}.{inner}"
            arguments[inner] = build(inner, arguments[inner], seed, device, inner_key)
    if isinstance(members := arguments.get("members"), Mapping):
        arguments["members"] = {
            label: build("forecaster", own, seed, device, f"{key}.members.{label}")
            for label, own in members.items()
            if own not in (None, "none")
        }
    shared = {"seed": seed, "random_state": seed, "device": device}
    made = call_checked(cls, {k: v for k, v in shared.items() if k in accepted} | arguments, key)
    _check_contract(made, kind, name)
    return made


def _check_contract(component: object, kind: str, name: str) -> None:
    from sklearn.base import BaseEstimator

    from windframe.components import Component

    base = BaseEstimator if kind in ("regressor", "representation") else Component
    if not isinstance(component, base):
        raise UsageError(f"The {kind} {name} must inherit from windframe's class for its kind.")
    try:
        component.get_params(deep=False)
    except AttributeError as error:
        raise UsageError(
            f"The {kind} {name} must store each argument of __init__ under its own name ({error})."
        ) from error


def build_forecaster(config: Mapping[str, Any]) -> Any:
    """Make a config's forecaster, with its stages. A stage that it would not use is refused."""
    settings = dict(config["forecaster"])
    accepted = inspect.signature(registry().find("forecaster", settings["name"]).load()).parameters
    for stage in STAGES:
        if stage in settings:
            raise UsageError(f"Write {stage}=… rather than forecaster.{stage}=….")
        if config[stage] != {"name": "none"}:
            if stage not in accepted:
                raise UsageError(
                    f"The forecaster {settings['name']} has no stages, so {stage}="
                    f"{config[stage]['name']} would be ignored. Use stages with a method that is a "
                    "pipeline, such as ridge, and forecaster= without any method."
                )
            settings[stage] = config[stage]
    return build("forecaster", settings, config["seed"], config["device"])


def entries_used(config: Mapping[str, Any]) -> Iterator[Entry]:
    """Find the registered components that a config names, at any depth."""
    for key, settings in config.items():
        if not isinstance(settings, Mapping):
            continue
        if (key, settings.get("name")) in registry().entries:
            yield registry().entries[key, settings["name"]]
        if key == "members":
            for member in settings.values():
                yield from entries_used({"forecaster": member})
        elif key in COMPONENT_KINDS:
            yield from entries_used(settings)


def call_checked(function: Callable[..., Any], arguments: Mapping[str, Any], key: str) -> Any:
    """Call a function with users' settings, once their names and plain types fit its signature."""
    parameters = inspect.signature(function, eval_str=False).parameters
    named = _keywords(parameters)
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values())
    checked = dict(arguments)
    for name, value in arguments.items():
        if name not in named:
            if takes_any:
                continue
            raise unknown_name("key", f"{key}.{name}", [f"{key}.{known}" for known in named])
        expected = named[name].annotation
        if not _fits(value, expected):
            if not (type(value) in (int, float) and _fits(str(value), expected)):
                raise UsageError(
                    f"{key}.{name}={value} does not fit. It must be {_describe(expected)}."
                )
            checked[name] = str(value)  # such as a farm that is named 2018
    for name, parameter in named.items():
        if parameter.default is parameter.empty and name not in checked:
            raise UsageError(f"{key}.{name} has no default. Set it with {key}.{name}=….")
    return function(**checked)


def read_settings(
    function: Callable[..., Any], overrides: Sequence[str], group: str
) -> dict[str, Any]:
    """Read a command's `group.key=value` arguments as all of a function's keyword arguments."""
    given = {}
    if overrides:  # Hydra is slow to import
        from windframe.settings.config import apply_overrides
        from windframe.settings.overrides import prepare_overrides

        given = apply_overrides({group: {}}, prepare_overrides(overrides, groups=[group]))[group]

    @functools.wraps(function)
    def with_defaults(**checked: Any) -> dict[str, Any]:
        parameters = inspect.signature(function).parameters
        return {
            name: checked.get(name, each.default) for name, each in _keywords(parameters).items()
        }

    return call_checked(with_defaults, given, group)


def _keywords(parameters: Mapping[str, inspect.Parameter]) -> dict[str, inspect.Parameter]:
    return {
        k: p for k, p in parameters.items() if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)
    }


_PLAIN = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def _fits(value: Any, expected: Any) -> bool:
    origin, options = typing.get_origin(expected), typing.get_args(expected)
    if origin in (types.UnionType, typing.Union):
        return any(_fits(value, option) for option in options)
    if origin is typing.Literal:
        return value in options
    if origin in (abc.Sequence, list):
        return isinstance(value, list | tuple) and all(_fits(item, options[0]) for item in value)
    if origin in (abc.Mapping, dict):
        return isinstance(value, Mapping) and all(_fits(v, options[-1]) for v in value.values())
    if expected is types.NoneType:
        return value is None
    if expected in (bool, int, float, str):
        kinds = (int, float) if expected is float else expected
        return isinstance(value, kinds) and isinstance(value, bool) == (expected is bool)
    # Any other type is for the function to judge, but a plain value is never one of its objects.
    is_class = isinstance(expected, type) and expected not in (Any, inspect.Parameter.empty)
    return not (is_class and type(value) in _PLAIN) or isinstance(value, expected)


def _describe(expected: Any) -> str:
    origin, options = typing.get_origin(expected), typing.get_args(expected)
    if origin in (types.UnionType, typing.Union):
        return " or ".join(_describe(option) for option in options if option is not types.NoneType)
    if origin is typing.Literal:
        return "one of " + ", ".join(map(str, options))
    if origin in (abc.Sequence, list, abc.Mapping, dict):
        kind = "a list in brackets" if origin in (abc.Sequence, list) else "a mapping in braces"
        return kind if options[-1] is Any else f"{kind}, each value {_describe(options[-1])}"
    return _PLAIN.get(expected) or f"a {getattr(expected, '__name__', expected)}"
