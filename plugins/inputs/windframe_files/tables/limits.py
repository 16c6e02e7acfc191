"""How much input is read. Each limit lies well above real use, and is checked before the work."""

from windframe import UsageError

FILE_BYTES = 2 * 10**9
UNPACKED_BYTES = 2 * 10**9
FILES = 10_000
COLUMNS = 10_000
SHEET_CELLS = 50_000_000
GRID_VALUES = 100_000_000
YEARS = 1940, 2100
FEWER = "Export only time, power and wind."


def check_limit(count: int, limit: int, what: str, mend: str) -> None:
    """Refuse a count that is past its limit. `what` holds `{}` where the count goes."""
    if count > limit:
        before, _, after = what.rpartition("{}")
        raise UsageError(f"{before}{count:,}{after}, and the limit is {limit:,}. {mend}")


def check_columns(count: int, name: str) -> None:
    """Refuse a table that is too wide."""
    check_limit(count, COLUMNS, f"{name} has {{}} columns", FEWER)
