"""Read dates and times of day as they are written, before any zone is applied."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from unicodedata import normalize

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from windframe import Array, UsageError
from windframe_files.tables.date_order import settle_days
from windframe_files.tables.dialect import Dialect

DAY_S = 86_400
_MONTHS = (
    *("jan|jän|ene|gen", "feb|fév|fev", "mar|mär|mrz|mrt", "apr|avr|abr", "may|mai|mei|mag"),
    *("jun|juin|giu", "jul|juil|lug", "aug|aoû|aou|ago", "sep|set", "oct|okt|ott|out", "nov"),
    "dec|dez|déc|dic",
)
_MONTH = "(?:" + "|".join(_MONTHS) + ")[a-zéû]*"
_YEAR_FIRST = r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)"
_EPOCH = r"1\d{9}(?:\d{3}){0,3}(?:\.\d+)?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
DATE_LIKE = re.compile(
    rf"(?i){_WEEKDAY}(?:(?:\d{{4}}[-/.年]\d\d?[-/.月]\d\d?日?|\d\d?(?P<s>[-/.])\d\d?(?P=s)(?:\d\d){{1,2}}"
    rf"|\d\d? \d\d? \d{{4}}|\d{{4}} \d\d \d\d|\d\d?\. \d\d?\. \d{{4}}"
    rf"|(?:\d{{1,4}}(?:st|nd|rd|th)?[-/. ]*{_MONTH}|{_MONTH}[-/. ]+\d\d?(?:st|nd|rd|th)?)"
    r"[-/., ]*\d{1,4}"
    rf"|{_YEAR_FIRST}(?:\d\d){{0,3}}(?:\.0)?)"
    rf"(?:(?:[t_:]|,?\s+)\d[^,;|\t\x22]*|z| utc)?|{_EPOCH}"
    r"|\d\d?[-/.]\d\d?\.?,? \d\d?:\d\d[^,;|\t\x22]*)"
)
_NO_YEAR = (
    rf"^({_WEEKDAY}(?:{_MONTH}[-/. ]+\d\d?|\d\d?[-/. ]*{_MONTH}|\d\d?[-/.]\d\d?))"
    r"(?:st|nd|rd|th|\.)?(?:[, ]+(\d\d?(?:[:h]\d\d| ?[ap]m).*))?$"
)
_YEAR_LAST = r"^(.*[a-z].*?),? (\d\d?:\d\d\S*(?: [a-z]+)?) (\d{4})$"
_STAMP = (
    rf"^{_WEEKDAY}(?P<a>\d{{1,4}}|{_MONTH})[-/. ]+(?P<b>\d\d?|{_MONTH})[-/., ]+(?P<c>\d{{1,4}})"
    r"(?:[t_:, ]+(?P<hour>\d\d?)(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d(?:[.,]\d+)?))?)?)?"
    r" ?(?P<half>[ap]\.?m\.?)?(?: ?(?:h|uhr)\b)?(?P<to> (?:-|–|to) \d[-\d./: t+]*(?:[ap]m|z)?)?"
    r" ?(?:(?:utc|gmt)?(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?"
    r" ?[(\[]?(?P<zone>[a-z][a-z/_]*)?[)\]]?$"
)
_RESPELLINGS = (
    (r"\s+", " "),
    # In a range with a zone at each end, that of the start counts.
    (r"^(.*\d) ?\(([a-z]+)\) (?:-|–|to) (\d.*?)(?: ?\([a-z]+\))?$", r"\1 - \3 (\2)"),
    (r"(\d)(?:st|nd|rd|th)\b", r"\1"),
    (r"^(\d+)\.0$", r"\1"),
    (r"[年月]", "-"),
    (r"日 ?", " "),
    (rf"^(\d\d?)({_MONTH})(\d)", r"\1-\2-\3"),
    (rf"^{_YEAR_FIRST}[t_ ]?", r"\1-\2-\3 "),
)


@dataclass(frozen=True)
class Written:
    """What some texts say. Times are seconds since 1970 on the clock that wrote them."""

    wall: Array
    valid: Array
    offset_s: Array
    """NaN where the text has none."""
    zones: Array
    """Letters after the time, such as `cet`."""
    stamp: str | None
    """Which end of an interval they mark, where they show it."""


def parse_stamps(texts: pa.Array, dialect: Dialect, cite: Callable[[int], str]) -> Written:
    """Read distinct texts. `cite` quotes one by its position, for a message."""
    if not pc.all(pc.string_is_ascii(texts)).as_py():
        # Older versions of Arrow's utf8_normalize leave the accent of März apart from its letter.
        texts = pa.array([normalize("NFKC", text) for text in texts.to_pylist()], pa.string())
    texts = _spell_out_counts(pc.utf8_trim_whitespace(pc.utf8_lower(texts)))
    if len(texts) and re.search(_YEAR_LAST, texts[len(texts) // 2].as_py()):
        texts = pc.replace_substring_regex(texts, _YEAR_LAST, r"\1 \3 \2")
    texts, no_year = _with_a_year(texts)
    parts = pc.extract_regex(texts, _STAMP)
    if parts.null_count:
        for pattern, replacement in _RESPELLINGS:
            texts = pc.replace_substring_regex(texts, pattern, replacement)
        parts = pc.extract_regex(pc.utf8_trim_whitespace(texts), _STAMP)
    valid = parts.is_valid().to_numpy(zero_copy_only=False)

    def field(name: str, read: Callable[[str], object] = str) -> Array:
        cells = pc.struct_field(parts, name).fill_null("").dictionary_encode()
        values = np.array([read(cell) for cell in cells.dictionary.to_pylist()])
        return values[cells.indices.to_numpy()]

    def number(name: str) -> Array:
        return field(name, lambda cell: float(cell.replace(",", ".") or 0))

    places = np.stack([field(name, _number_or_month) for name in "abc"])
    _refuse_hours_as_years(places[:, valid], lambda: cite(int(np.argmax(valid))))
    if no_year.any():
        year = dialect.first_year(f"{cite(int(np.argmax(no_year)))} has a day and a month")
        no_long_year = np.zeros_like(no_year)
        in_year = settle_days(places, no_long_year, no_year, dialect, cite)[no_year]
        places[2, no_year] = year + _new_years(in_year)
    days = settle_days(places, field("a", len) == 4, valid, dialect, cite)
    hour = number("hour")
    minute = number("minute")
    second = number("second")
    half = field("half")
    afternoon_hours = np.where(np.char.startswith(half, "p"), 12, 0)
    hour = np.where(half == "", hour, hour % 12 + afternoon_hours)
    clock = np.rint(hour * 3600 + minute * 60 + second).astype(np.int64)
    wrong = valid & ((clock > DAY_S) | (minute > 59) | (second >= 61))
    if wrong.any():
        raise UsageError(f"{cite(int(np.argmax(wrong)))} is not a time of day. Mend it.")
    sign = field("sign", {"+": 1.0, "-": -1.0, "": np.nan}.get)
    offset_s = sign * (number("hours") * 3600 + number("minutes") * 60)
    is_range = bool(field("to", bool).any())
    if len(np.unique(offset_s[sign < 0])) > 4:  # 00:00-01:00, 01:00-02:00, … are not offsets
        offset_s = np.full(len(sign), np.nan)
        is_range = True
    closes_days = clock[valid].max(initial=0) == DAY_S and clock[valid].min() > 0  # with 24:00
    stamp = "start" if is_range else "end" if closes_days else None
    return Written(days * DAY_S + clock, valid, offset_s, field("zone"), stamp)


def _with_a_year(texts: pa.Array) -> tuple[pa.Array, Array]:
    """Put dates that have no year into a leap year for now, or their hour would pass for one."""
    lacking = pc.match_substring_regex(texts, _NO_YEAR).to_numpy(zero_copy_only=False)
    if lacking.sum() <= len(texts) / 2:  # such as a stray number
        timed = pc.match_substring(texts, ":").to_numpy(zero_copy_only=False)
        if not (lacking := lacking & timed).any():
            return texts, lacking
    dated = pc.replace_substring_regex(texts, _NO_YEAR, r"\1 2000 \2")
    return pc.if_else(lacking, pc.utf8_trim_whitespace(dated), texts), lacking


def _refuse_hours_as_years(places: Array, cite: Callable[[], str]) -> None:
    """In `Jul 01 13`, a last number that changes from row to row while the day stays is no year."""
    names_a_month = (places[:2] < 0).any()
    if places.shape[1] < 6 or not names_a_month or abs(places).max() > 31:
        return
    changes = (np.diff(places) != 0).mean(axis=1)
    only_last_changes = changes[2] > 0.9 and changes[:2].max() < 0.2
    if only_last_changes and places[2].max() <= 24:
        raise UsageError(f"{cite()} has an hour, but no year. Write it like 2024-03-01 13:00.")


def _new_years(days: Array) -> Array:
    """Count the New Years that rows have passed since the first, where they are in order."""
    steps = np.diff(days, prepend=days[0])
    years = np.cumsum((steps < -300).astype(int) - (steps > 300))
    onward = np.diff(days + 366 * years)
    return years if (onward >= 0).all() or (onward <= 0).all() else 0 * years


def _spell_out_counts(texts: pa.Array) -> pa.Array:
    """Rewrite Unix times, and the day numbers of spreadsheets, as ISO 8601."""
    for form, zone in ((rf"^(?:{_EPOCH}|1\.\d+e\+\d+)$", "z"), (r"^[2-7]\d{4}(?:[.,]\d+)?$", "")):
        counted = pc.match_substring_regex(texts, form)
        counted = pc.and_not(counted, pc.match_substring_regex(texts, rf"^{_YEAR_FIRST}"))
        if pc.sum(counted).as_py() > len(texts) / 2:
            digits = pc.replace_substring(pc.if_else(counted, texts, "1"), ",", ".")
            counts = digits.cast(pa.float64()).to_numpy()
            if zone:
                seconds = counts / 1000 ** np.maximum(np.log10(counts) // 3 - 3, 0)
            else:
                seconds = (counts - 25_569) * DAY_S  # 25,569 is 1970-01-01
            times = np.datetime_as_string(np.rint(seconds).astype("datetime64[s]"))
            spelt = pc.utf8_lower(pa.array(np.char.add(times, zone)))
            return pc.if_else(counted, spelt, texts)
    return texts


def _number_or_month(cell: str) -> int:
    """A month's name gives its number negated, which marks its place."""
    if not cell or cell.isdecimal():
        return int(cell or 0)
    return -next(number for number, names in enumerate(_MONTHS, 1) if re.match(names, cell))
