"""Settle which input `windframe inspect` was given, and read it with that input's keys."""

import shlex
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from windframe import UsageError
from windframe.commands import collect_notes, printable, read_settings
from windframe_files.commands import other_inputs
from windframe_files.commands.findings import describe
from windframe_files.commands.kinds import kind_of
from windframe_files.dialects import dialect_of
from windframe_files.export_limits import LimitKeys
from windframe_files.forecasts import read_forecasts
from windframe_files.prices.reading import PriceKeys
from windframe_files.source import read_files
from windframe_files.tables.formats import is_url, read_each_table
from windframe_files.times.zones import check_zone
from windframe_files.weather.formats.recognition import special_files

# For each input: the key that names its files, and what its other keys start with.
_KEYS = {
    "prices": ("market.prices", ("market.",)),
    "limits": ("farm.export_limit", ("farm.export_limit_",)),
    "forecasts": ("farm.forecasts", ("forecasts.", "farm.forecasts_")),
    "notices": ("farm.availability", ("farm.availability_",)),
}


def inspected(files: Sequence[str], overrides: Sequence[str]) -> dict[str, Any]:
    """Give the facts, with `notes` and the command to run `next`."""
    typed = {each.lstrip("+").partition("=")[0]: each.lstrip("+") for each in overrides}
    of_the_farm = [each for key, each in typed.items() if _kind_of_key(key) in (None, "notices")]
    settings = read_settings(read_files, of_the_farm, "farm")
    given = files[0] if len(files) == 1 else list(files)
    if files and settings["power"] is not None:
        raise UsageError("Name the file once: as FILE, or as farm.power.")

    kind = _kind(given, typed, settings)
    for key in typed:
        is_of_the_farm = kind == "power" and _kind_of_key(key) == "notices"
        if _kind_of_key(key) not in (None, kind) and not is_of_the_farm:
            raise UsageError(f"{key} is not for a file of {kind}. Inspect each input on its own.")
    if kind == "power" and not files and settings["power"] is settings["weather"] is None:
        raise UsageError("Name a file, as in `windframe inspect scada.csv`.")
    with collect_notes(show_routine=True) as notes:
        if kind == "power":
            facts = describe(settings | ({"power": given} if files else {}))
        else:
            facts = _other_facts(kind, given, typed, settings)
    return facts | {"notes": list(notes), "next": _next(facts["kind"], given, list(overrides))}


def _kind_of_key(key: str) -> str | None:
    for kind, (source, prefixes) in _KEYS.items():
        if key == source or key.startswith(prefixes):
            return kind
    return None


def _kind(given: Any, typed: dict[str, str], settings: dict[str, Any]) -> str:
    """An input's own keys say which it is, and else its headers do."""
    is_beside_power = bool(given) and settings["availability"] is not None
    if is_beside_power or any(settings[key] is not None for key in ("power", "weather")):
        return "power"
    if kind := next(filter(None, map(_kind_of_key, typed)), None):
        return kind
    has_keys_of_power = any(settings[key] for key in ("unit", "combine", "sign", "step"))
    if not given or has_keys_of_power or "power" in (settings["columns"] or {}) or is_url(given):
        return "power"
    with suppress(UsageError):  # reading it as power then tells of the fault
        if not special_files(given, "farm.power")[0]:
            return kind_of(read_each_table(given, dialect_of(settings, ""), "farm.power"))
    return "power"


def _other_facts(
    kind: str, given: Any, typed: dict[str, str], settings: dict[str, Any]
) -> dict[str, Any]:
    source_key, prefixes = _KEYS[kind]
    source = given or _source_in(typed, source_key)
    zone = check_zone(settings["timezone"], "farm.timezone") or "UTC"
    for key in typed:
        if not (_kind_of_key(key) or key in ("farm.timezone", "farm.capacity")):
            raise UsageError(
                f"{key} is for power, and this seems to hold {kind}, whose keys begin with "
                f"{prefixes[0]}. If it holds power, give it as farm.power=FILE."
            )

    own = [each for key, each in typed.items() if key != source_key and key.startswith(prefixes)]
    if kind == "prices":
        keys = PriceKeys(**read_settings(PriceKeys, own, "market"))
        return other_inputs.price_facts(source, keys, zone)
    if kind == "limits":
        own = [each for each in own if not each.startswith("farm.export_limit_notice")]
        limit_keys = LimitKeys(**read_settings(LimitKeys, own, "farm"))
        return other_inputs.limit_facts(source, limit_keys, zone)
    if kind == "forecasts":
        own = [each.replace("farm.forecasts_", "forecasts.", 1) for each in own]
        reading = read_settings(read_forecasts, own, "forecasts")
        return other_inputs.forecast_facts(source, reading, zone)
    return other_inputs.notice_facts(source, settings, zone)


def _source_in(typed: dict[str, str], key: str) -> Any:
    def naming(files: Any = None) -> None:
        """Stands for the key, so that its value is read as any setting's is."""

    if key not in typed:
        raise UsageError(f"Name a file, as in `windframe inspect FILE`, or set {key}.")
    value = typed[key].partition("=")[2]
    return read_settings(naming, [f"farm.files={value}"], "farm")["files"]


def _next(kind: str, given: Any, overrides: list[str]) -> str:
    path = given if isinstance(given, str) else f"[{','.join(given)}]"
    if kind == "weather":
        kept = "farm.weather", "farm.timezone", "farm.location", "farm.year=", "farm.first_day"
        overrides = [each for each in overrides if each.startswith(kept)]
    if kind == "forecasts":
        overrides = [each.replace("forecasts.", "farm.forecasts_", 1) for each in overrides]
    if kind == "prices":
        overrides = ["market=two_price", *overrides]
    if kind != "power":
        overrides = ["farm.power=POWER_FILE", *overrides]
    key = _KEYS[kind][0] if kind in _KEYS else f"farm.{kind}"
    named = [f"{key}={path}"] if given else []
    return shlex.join(map(printable, ["windframe", "farm=file", *named, *overrides]))
