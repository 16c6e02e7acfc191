"""Follow messages through their revisions, as in REMIT."""

import re

import numpy as np
import pandas as pd

from windframe import Array, Fleet, UsageError
from windframe.sources import NOTICE_COLUMNS
from windframe_files.tables.cells import each_cell
from windframe_files.tables.dialect import Dialect
from windframe_files.tables.numbers import is_numeric
from windframe_files.tables.selection import ask_for_rows
from windframe_files.tables.table import Table
from windframe_files.tables.vocabulary import any_of, power_unit, words

_HEADERS = {
    "message": re.compile(
        r"(?:message|msg|umm|notice|outage|event|remit|ticket|document|doc) ?(?:id|no|nr|number|"
        r"ref|reference|m ?rid)|m ?rid|message|umm|notice|ticket|id|ref|reference"
    ),
    "revision": re.compile(r"(?:\w+ )?(?:revision|rev|version)(?: ?(?:id|no|nr|number))?"),
}
_DISMISSED = any_of(r"dismiss\w*|cancel\w*|withdrawn|deleted|revoked|rejected|storniert|annule\w*")
_STATUS_CODE = re.compile(r"(?:(?:event|message|outage|doc) )?status(?: code| id)?")
_ENTSO_E_DISMISSALS = "A09", "A13"  # cancelled, and withdrawn
_NORD_POOL_CODES = {"1": "active", "2": "inactive", "3": "dismissed"}


def message_columns(table: Table, dialect: Dialect) -> tuple[str | None, str | None]:
    """Give the columns of a message's name and of its revision."""
    columns = []
    for role, form in _HEADERS.items():
        if name := dialect.named_one(role):
            columns.append(
                None if name == "none" else table.find(name, f"{dialect.key('columns')}.{role}")
            )
            continue
        names = [name for name in table.columns if form.fullmatch(words(name))]
        # A row's own `id`, or a message's free text, is not what revisions share.
        names = [name for name in names if table.share(name, re.compile(r"\S+( \S+)?")) > 0.9]
        if role == "message":  # `messageId` goes before a row's own `id`
            names = [name for name in names if words(name) != "id"] or names
        columns.append(min(names, key=lambda name: len(table.columns[name].unique()), default=None))
    message, revision = columns
    if revision and not message and len(table.columns[revision].unique()) > 1:
        raise UsageError(
            f"{table.name} has revisions in '{revision}', but of what? Set "
            f"{dialect.key('columns')}.message to the column that names each message."
        )
    return message, revision


def is_dismissed(table: Table, columns: list[str], dialect: Dialect) -> Array:
    """Mark the rows of messages that were called off."""
    rows = np.arange(len(table))
    dismissed = np.zeros(len(table), bool)
    for name in columns:
        if _DISMISSED.search(words(name)):
            dismissed |= each_cell(table, name, rows, _is_true, "")
        elif _STATUS_CODE.fullmatch(words(name)) and is_numeric(table, name):
            dismissed |= _is_dismissed_by_code(table, name, dialect)
        elif re.search("status|state|type|action", words(name)):
            dismissed |= each_cell(table, name, rows, _says_dismissed, "")
    return dismissed


def is_outdated(table: Table) -> Array:
    """Mark the rows that say that a later revision has replaced them."""
    rows = np.arange(len(table))
    names = [name for name in table.columns if words(name) in ("is outdated", "outdated")]
    return each_cell(table, names[0], rows, _is_true, "") if names else np.zeros(len(rows), bool)


def _says_dismissed(cell: str) -> bool:
    return cell.upper() in _ENTSO_E_DISMISSALS or bool(_DISMISSED.search(words(cell)))


def _is_true(cell: str) -> bool:
    return cell.lower() in ("1", "true", "yes")


def _is_dismissed_by_code(table: Table, column: str, dialect: Dialect) -> Array:
    """Nord Pool's codes are known. Any others might call a row off, so the user has to say."""
    codes = each_cell(table, column, np.arange(len(table)), str, "")
    is_nord_pool = words(column) == "event status" and set(codes) <= {*_NORD_POOL_CODES, ""}
    if is_nord_pool:
        return np.array([_NORD_POOL_CODES.get(code) == "dismissed" for code in codes])
    is_picked = column in map(table.lookup, map(str, dialect.rows))
    has_amounts = any(map(power_unit, table.columns)) or "event" in words(column)
    if has_amounts and len(set(codes) - {""}) > 1 and not is_picked:
        raise ask_for_rows(table, column, dialect, "has rows with the unknown codes")
    return np.zeros(len(table), bool)


def replaced_at(table: Table, message: str | None, revision: str | None, published: Array) -> Array:
    """Give when a later revision of each row's message was published, or infinity."""
    if message is None:
        return np.full(len(table), np.inf)
    rows = np.arange(len(table))
    names = each_cell(table, message, rows, str, "a name").astype(object)
    names[names == ""] = rows[names == ""]

    def number(text: str) -> float:
        return float(text.lower().lstrip("rev. ") or 0)

    rank = each_cell(table, revision, rows, number, "a revision's number") if revision else 0
    each = pd.DataFrame({"name": pd.factorize(names)[0], "rank": rank, "published": published})
    versions = each.drop_duplicates().sort_values(list(each), ascending=False)
    earliest = versions.groupby("name")["published"].cummin()
    versions["replaced"] = earliest.groupby(versions["name"]).shift(fill_value=np.inf)
    return each.merge(versions, how="left")["replaced"].to_numpy()


def as_notices(rows: pd.DataFrame, fleet: Fleet, name: str) -> pd.DataFrame:
    """Give the table that `Fleet.notices` takes."""
    rows = rows[rows["available"].notna()]
    if rows["size"].isna().any():
        raise UsageError(f"{name} holds notices of outages, so set farm.capacity, like 50MW.")
    times = {
        column: pd.to_datetime(rows[column].replace(np.inf, np.nan), unit="s", utc=True).dt.as_unit(
            "ns"
        )
        for column in ("published", "replaced", "start", "end")
    }
    lost = (rows["size"] - rows["available"]).clip(lower=0)
    notices = rows.assign(farm=np.array(fleet.farms)[rows["farm"]], lost=lost, **times)
    return notices.loc[lost > 0, list(NOTICE_COLUMNS)].reset_index(drop=True)
