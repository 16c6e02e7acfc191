"""Find the column of power from the headers. Among several quantities, a header must say so."""

import re
from collections.abc import Callable
from contextlib import suppress

from windframe import UsageError, notify
from windframe_files.tables import quantities as means
from windframe_files.tables import vocabulary as says
from windframe_files.tables.dialect import Dialect, listing, quoted
from windframe_files.tables.numbers import is_numeric
from windframe_files.tables.table import Table
from windframe_files.tables.vocabulary import words
from windframe_files.times.records import natural_order

KEY = "farm.columns.power"
_LABEL = says.any_of("status|state|flag|quality|code|id|year|month|day|hour|minute|lat|lon")
_FASTEST_WIND = 150  # in any unit of speed


class NoPower(UsageError):
    """No column of the table says that it is power."""

    def __init__(self, table: Table) -> None:
        empty = [name for name in table.columns if not table.sample(name)]
        has_wind = any(map(says.variable, table.columns))
        super().__init__(
            f"{table.name} has no column of power among {listing(list(table.columns), 20)}."
            + (f" There are no values in {listing(empty)}." if empty else "")
            + f" If one is the wind's power, set {KEY}. A file of weather goes in farm.weather."
            + (" To forecast the wind itself, add task.target=speed." if has_wind else "")
        )
        self.table = table
        self.has_wind = has_wind

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return UsageError, (str(self),)  # a sweep's worker sends back the message alone


def detect_power(table: Table, dialect: Dialect, free: list[str]) -> list[str]:
    """Give one column, or one for each turbine."""
    numeric = [name for name in free if is_numeric(table, name) and not _is_counter(table, name)]
    rest = [name for name in numeric if not (means.is_weather(name) or means.has_other_unit(name))]
    possible = [name for name in rest if not means.NOT_OUTPUT.search(words(name))]
    unknown = [name for name in possible if not means.OTHER_QUANTITY.search(words(name))]
    readings = [name for name in numeric if name in unknown or not _LABEL.search(words(name))]
    alone = len(readings) == 1
    found = _named(table, numeric, possible) or (unknown if alone else _unnamed(unknown))
    if not found:
        raise NoPower(table)
    preferences: list[Callable[[str], object]] = [
        lambda name: means.is_wind(name) or not all(map(_is_stated, found)),
        lambda name: not (says.power_unit(name) or "").endswith("h"),
        lambda name: not means.OTHER_QUANTITY.search(words(name)),
    ]
    for preferred in preferences:
        found = list(filter(preferred, found)) or found
    alike = [name for name in unknown if name not in found and _is_alike(table, name, found[0])]
    vague = len(found) == 1 and _is_vague(found[0])
    if (alike and vague) or (len(found) > 1 and not says.are_turbines(found)):
        raise _ask(table, found + alike)
    if len(found) == 1 and len(rest) > 1:
        also = f" {listing(alike)} may be it too." if alike else ""
        notify(f"Power is read from '{found[0]}'.{also} {KEY} picks another column.")
    return sorted(found, key=natural_order)


def _named(table: Table, numeric: list[str], possible: list[str]) -> list[str]:
    """Give the columns whose headers, with those around them, show them to be the wind's power."""
    weather = list(filter(means.is_weather, numeric))
    fuels = [name for name in numeric if name not in weather and means.is_other_source(name)]
    grid = [name for name in numeric if means.GRID.search(words(name)) and not means.is_wind(name)]
    own = [name for name in possible if name not in (*fuels, *grid) or means.is_wind(name)]
    # A turbine's own table has an anemometer. A grid's has other fuels, or the demand.
    at_a_farm = any((says.variable(name) or [""])[0] in ("speed", "u") for name in weather)
    if at_a_farm and not any(map(_is_stated, own)):  # a farm may be named like a fuel
        own = possible
    stated = list(filter(_is_stated, own))
    windy = list(filter(means.is_wind, own))
    titled = list(filter(means.says_power, stated))
    if windy and len(fuels) > 1 and not at_a_farm:
        return windy
    if set(windy) & set(stated):
        return stated
    if windy and not at_a_farm:  # a plain `wind`, which may be a speed
        large = any(_peak(table, name) > _FASTEST_WIND for name in windy)
        if (fuels or grid) and not titled:
            return windy
        if titled and (fuels or (grid and large)):
            return windy + titled
        if not stated and (large or not weather):
            return windy
    total = any(means.TOTAL.search(words(name)) for name in titled)
    if not at_a_farm and (len(fuels) > 1 or (fuels and total)):
        return []
    if titled or at_a_farm or says.are_turbines(stated):
        return stated
    others = [name for name in own if name not in stated and words(name) != "wind"]
    others = [name for name in others if not means.OTHER_QUANTITY.search(words(name))]
    return [] if len(stated) == 1 and (others or fuels or grid) else stated


def _unnamed(unknown: list[str]) -> list[str]:
    """Headers such as `value` or `T1, T2` name no other quantity."""
    unknown = [name for name in unknown if words(name) != "wind"]
    if says.are_turbines(unknown):
        return unknown
    if len(unknown) == 1 and re.search("measured|metered|actual|observed", words(unknown[0])):
        return unknown
    return [name for name in unknown if not means.MEASURED.sub("", words(name)).strip()]


def _is_stated(name: str) -> bool:
    return bool(says.power_unit(name) or means.POWER.search(words(name)))


def _is_vague(name: str) -> bool:
    """A word for power amid others, with no unit, may well name a second meter."""
    rest = means.POWER.sub("", means.MEASURED.sub("", words(name)))
    return len(rest.split()) > 1 and not (says.power_unit(name) or means.is_wind(name))


def _is_alike(table: Table, name: str, power: str) -> bool:
    """A header that says nothing, over values of the power's size, may be another meter."""
    text = words(name)
    peak = _peak(table, power)
    known = means.is_other_source(name) or means.GRID.search(text) or means.TOTAL.search(text)
    is_energy = (says.power_unit(name) or "").endswith("h")
    return not (known or is_energy) and 0.8 * peak < _peak(table, name) < 1.25 * peak


def _peak(table: Table, name: str) -> float:
    """Roughly the highest value, before the decimal mark is settled."""
    values = [0.0]
    for cell in table.sample(name):
        with suppress(ValueError):
            values.append(float(re.sub(r"[., ](?=\d{3}[.,])", "", cell).replace(",", ".")))
    return sorted(values)[len(values) * 98 // 100]


def _ask(table: Table, options: list[str]) -> UsageError:
    mend = KEY
    if len(options) < 4:
        mend = " or ".join(f'"{KEY}={name}"' for name in options)
    farms = ",".join(map(quoted, options[:2]))
    return UsageError(
        f"{table.name}: the power may be {listing(options, 20)}. Set {mend}. "
        f"If they are different farms, list them, as in [{farms}]."
    )


def _is_counter(table: Table, name: str) -> bool:
    """Row numbers, such as those that pandas writes under an empty header."""
    sample = table.sample(name)
    unnamed = name == "column 1" and all(map(str.isdecimal, sample))
    return bool(says.COUNTER.fullmatch(words(name))) or unnamed
