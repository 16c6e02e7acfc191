"""Turn what users type into overrides that Hydra reads as they meant them."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any

from windframe.contract.errors import UsageError, unknown_name
from windframe.plugin.registry import registry
from windframe.settings.keys import root_keys
from windframe.settings.option_files import check_method_file, implied_farm

RUN_KEYS = ("seed", "out", "overwrite", "device")
# These hold paths, names and times, in which Hydra's grammar would find syntax or numbers.
_TEXT_KEYS = re.compile(r"out|farm\..+|forecaster\.source|task\.(gate|end|\w*start)")
_PLAIN_VALUE = re.compile(r"true|false|null|-?(0|[1-9]\d*)(\.\d*[1-9])?")
_ESCAPED_VARIABLE = re.compile(r"(?<!\\)\\(\$\{oc\.env:\w+\})")
_WORD = r"[^][,+\s]+"
_SWEEP_FUNCTION = re.compile(r"(choice|range|glob|interval|int|float|tag|sort|shuffle)\(.*\)")
_OFTEN_WITHOUT_FARM = "power", "weather", "capacity", "timezone", "location"


def key_of(override: str) -> str:
    """Give the key that an override sets.

    >>> key_of("++task.horizon=6h")
    'task.horizon'
    """
    return override.lstrip("+").partition("=")[0]


def overrides_to_compose(arguments: Sequence[str], sweep: bool = False) -> list[str]:
    """Prepare the overrides of a new config, with what they imply.

    A farm's key may imply its option, and a forecaster that is named alone is the whole method.
    """
    keys = set(map(key_of, arguments))
    implied = implied_farm(keys) if "farm" not in keys else []
    implied += ["~method"] if "forecaster" in keys and not keys & {"method", "~method"} else []
    return prepare_overrides([*implied, *arguments], sweep)


def prepare_overrides(
    arguments: Sequence[str], sweep: bool = False, groups: Sequence[str] = ()
) -> list[str]:
    """Check each `key=value` by name, and spell it for Hydra. A leading `+` is optional.

    `groups` replace the config's own, for a command's settings. Their values are read as text.
    """
    prepared = []
    seen = set()
    all_groups = registry().groups
    plain_keys = *RUN_KEYS, *root_keys()
    heads = *(groups or all_groups), *plain_keys
    for argument in arguments:
        key, equals, value = argument.lstrip("+").partition("=")
        head = re.split(r"[./@]", key.lstrip("~"))[0]
        if key.startswith("~") and key[1:] in heads and key != "~method":
            raise UsageError(f"{key[1:]} cannot be removed. Give it another value instead.")
        if key in ("task.name", "farm.name"):
            raise UsageError(f"{key} would only relabel the run. Did you mean {head}={value}?")
        if head == "hydra" or key.startswith("~") or "@" in key:
            prepared.append(argument)
            continue
        if not equals:
            raise not_an_override(argument)
        if head not in heads and head in _OFTEN_WITHOUT_FARM and "farm" in heads:
            raise UsageError(f"Unknown key '{head}'. Did you mean farm.{key}={value}?")
        if head not in heads:
            raise unknown_name("key", head, heads)
        if key != head and head in (*plain_keys, "method", "budget"):
            raise UsageError(f"{head} has no keys of its own. Set it as {head}=….")
        if key in seen:
            raise UsageError(f"{key} is set twice. To compare values, use -m and {key}=a,b.")
        seen.add(key)
        if key in all_groups:
            _check_options(key, value, sweep)
            if key == "features":  # a list of them is one option, a+b
                value = re.sub(r"\[(.*?)\]", _joined_by_plus, value)
        elif _TEXT_KEYS.fullmatch(key) or head in groups or _is_path(value):
            text = _as_text(value, sweep and key != "out")
            # Text stays as typed, but a secret may come from the environment.
            value = text if key == "out" or text == value else _ESCAPED_VARIABLE.sub(r"\1", text)
        elif not sweep and re.fullmatch(r"[\w.-]+(,[\w.-]+)+", value):
            raise UsageError(
                f"Write a list as {key}=[{value}], or add -m to sweep over the values."
            )
        # Components' signatures decide which keys exist, so Hydra must let all of them through.
        prefix = "" if key == head else "++"
        prepared.append(f"{prefix}{key}={value}")
    return prepared


def _joined_by_plus(in_brackets: re.Match[str]) -> str:
    return "+".join(re.findall(_WORD, in_brackets[1]))


def not_an_override(word: str) -> UsageError:
    """Return the error for a word without `=`, which guesses what a path was meant as."""
    mend = "Write them as key=value, with no space inside, or put the whole setting in quotes."
    if os.path.isfile(saved := os.path.join(word, "config.yaml")):  # noqa: PTH113, PTH118
        mend = f"To take a run's settings, name {saved} first."
    elif word.endswith(".wf"):
        mend = "That is a model: only `predict` and `inspect` take one, as their first word."
    elif word.endswith((".yaml", ".yml")):
        mend = "A run's config.yaml must come first, and sweeps and pools do not take one."
    elif os.path.isfile(word):  # noqa: PTH113 (Path raises on a long word)
        mend = f"Did you mean farm.power={word}? To write to that file, give out={word}."
    return UsageError(f"'{word}' is not an override. {mend}")


def split_arguments(arguments: Sequence[str]) -> tuple[list[str], dict[str, str]]:
    """Tell a command's plain words, such as paths, from its `key=value` settings.

    >>> split_arguments(["runs/a=1", "+by=mae"])
    (['runs/a=1'], {'by': 'mae'})
    """
    words: list[str] = []
    settings: dict[str, str] = {}
    for argument in arguments:
        key, equals, value = argument.lstrip("+").partition("=")
        if argument.startswith("--"):
            raise UsageError(f"There is no flag {argument}. Write settings as key=value.")
        if not equals or "/" in key or os.path.lexists(argument):
            words.append(argument)
        elif key in settings:
            raise UsageError(f"{key} is set twice. Keep one.")
        else:
            settings[key] = value
    return words, settings


def spell_overrides(settings: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    """Spell Python values as arguments. In a nested mapping, `name` picks a group's option."""
    for key, value in settings.items():
        if isinstance(value, Mapping):
            inner = dict(value)
            if not prefix and "name" in inner:
                yield f"{key}={inner.pop('name')}"
            yield from spell_overrides(inner, f"{prefix}{key}.")
        elif prefix + key not in registry().groups:
            yield f"{prefix}{key}={_spell(value)}"
        elif isinstance(value, list | tuple):
            yield f"{key}=[{','.join(map(str, value))}]"
        else:
            yield f"{key}={'none' if value is None else value}"


def quote(text: str) -> str:
    """Quote text, so that neither Hydra nor OmegaConf finds syntax in it."""
    from hydra.core.override_parser.types import Quote, QuotedString

    return QuotedString(_escape_interpolation(text), Quote.single).with_quotes()


def _escape_interpolation(text: str) -> str:
    """Keep OmegaConf from reading `${…}` in text as a reference."""
    return re.sub(r"(\\*)\$\{", r"\1\1\\${", text)


def _spell(value: Any) -> str:
    if isinstance(value, timedelta):
        return f"{value.total_seconds():.0f}s"
    if hasattr(value, "columns"):
        raise UsageError("Only a farm's data can be a DataFrame. Save this one, and give its path.")
    if hasattr(value, "tolist"):  # NumPy's numbers and arrays
        value = value.tolist()
    if isinstance(value, list | tuple):
        return f"[{','.join(map(_spell, value))}]"
    if value is None:
        return "null"
    if isinstance(value, bool | int | float):
        return str(value).lower()
    return quote(str(value))


def _check_options(group: str, value: str, sweep: bool) -> None:
    takes_list = group in ("postprocessor", "features")
    is_list = takes_list and bool(re.search(r"[\[+]", value))
    if "," in value and not (sweep or is_list):
        as_list = f", or write {group}=[{value}] to use them all" if takes_list else ""
        raise UsageError(
            f"{group}={value} names several options. Add -m to sweep over them{as_list}."
        )
    if not _SWEEP_FUNCTION.fullmatch(value):
        for option in re.findall(_WORD, value) if is_list else value.split(","):
            if group == "farm" and re.search(r"[./\\]", option):
                raise UsageError(f"farm= takes a name. For a file, write farm.power={option}.")
            if option not in registry().options(group):
                raise unknown_name(group, option, registry().options(group))
            if group == "method":
                check_method_file(option)


def _is_path(value: str) -> bool:
    if value[:1] in "[{$":
        return False
    return "/" in value or (not value.isascii() and "." in value)


def _as_text(value: str, sweep: bool) -> str:
    if re.fullmatch(r"'.*'|\".*\"|\{.*:.*\}|\[(['\"].*['\"])?\]", value, re.DOTALL):
        return value  # the user has spelt it for Hydra
    if sweep and _SWEEP_FUNCTION.fullmatch(value):
        return value
    if value.startswith("[") and value.endswith("]"):
        inside = value[1:-1]
        spelt = []
        for one_list in inside.split("],[") if sweep else [inside]:
            items = [_one_text(item.strip()) for item in _items(one_list)]
            spelt.append(f"[{','.join(items)}]")
        return ",".join(spelt)
    if sweep and not Path(value).exists():
        return ",".join(map(_one_text, _items(value)))
    return _one_text(value)


def _items(values: str) -> list[str]:
    """Split at commas. Among addresses, a comma may be in a password, whose parts would show."""
    return re.split(r",(?=\s*[\w+]+://)" if "://" in values else ",", values)


def _one_text(value: str) -> str:
    if _PLAIN_VALUE.fullmatch(value):
        return value
    return quote(str(Path(value).expanduser()) if value.startswith("~/") else value)
