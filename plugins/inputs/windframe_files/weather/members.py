"""Tell apart the forecasts that share a table: an ensemble's members, and several providers."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from windframe import Array, notify
from windframe_files.tables import vocabulary as says
from windframe_files.tables.cells import distinct_texts
from windframe_files.tables.dialect import Dialect
from windframe_files.tables.table import Table
from windframe_files.times.stamps import Stamps
from windframe_files.times.time_columns import dated_columns

SEVERAL_PROVIDERS = 'If these are several providers, name each: "farm.weather={a:a.csv,b:b.csv}".'
_MEMBER = "(?:ensemble |ens )?(?:member|number)(?: id| no| number)?|ens|ensemble|reali[sz]ation"
_PROVIDER = "provider|vendor|nwp|(?:weather |nwp )?model(?: name)?"
_MEMBER_IN_HEADER = re.compile(r"(?i)[_ .-]?(?:member|mem|mbr|ens)[_ ]?\d+|[_ ]m\d\d\b")


def column_for(table: Table, dialect: Dialect, role: str, headers: str) -> str | None:
    """Give the column that is set for a role, or else the first whose words are `headers`."""
    if name := dialect.named_one(role):
        return None if name == "none" else table.find(name, f"{dialect.key('columns')}.{role}")
    return next((name for name in table.columns if re.fullmatch(headers, says.words(name))), None)


def read_members(stamps: Stamps, dialect: Dialect, moments: Array) -> tuple[str | None, Array]:
    """Give a long table's column of members, and number each row's."""
    if name := column_for(stamps.table, dialect, "member", _MEMBER):
        member = pd.factorize(distinct_texts(stamps.table.cells(name))[1][stamps.rows])[0]
        # A count of the rows is no member, whatever its name: members share their times.
        shared = pd.Series(member).groupby(moments).nunique().max()
        if dialect.named("member") or shared > max(1, (member.max() + 1) / 2):
            dialect.settle("member", [name])
            return name, member
    return None, np.zeros(len(moments), int)


def member_columns(names: list[str]) -> dict[str, list[str]]:
    """Group a wide table's columns that differ only in their member, under the first of each.

    >>> member_columns(["ws", "ws_member01", "t2m"])
    {'ws': ['ws', 'ws_member01'], 't2m': ['t2m']}
    """
    groups: dict[str, list[str]] = {}
    for name in names:
        groups.setdefault(_MEMBER_IN_HEADER.sub("", name), []).append(name)
    return {each[0]: each for each in groups.values()}


def split_providers(table: Table, dialect: Dialect) -> dict[str, Table]:
    """Give each provider's rows. A table without a column of providers has one, with no name."""
    if not (name := column_for(table, dialect, "provider", _PROVIDER)):
        return {"": table}
    texts, codes = distinct_texts(table.cells(name))
    names = [str(text).strip() for text in texts.to_pylist()]
    # A model that replaced another, and so shares no times with it, is the same provider.
    if not (dialect.named("provider") or _share_times(table, codes)):
        return {"": table}
    dialect.settle("provider", [name])
    tables = {}
    for code in filter(lambda code: names[code], pd.unique(codes)):
        rows = np.flatnonzero(codes == code)
        columns = {k: cells.take(rows) for k, cells in table.columns.items() if k != name}
        label = f"{table.name} ({names[code]})"
        part = replace(table.parts[0], file=label, rows=len(rows), first_line=1, separator=None)
        tables[names[code]] = Table(columns, [part])
    return tables or {"": table}


def _share_times(table: Table, codes: Array) -> bool:
    for name in dated_columns(table):
        at_once = pd.Series(codes).groupby(distinct_texts(table.columns[name])[1]).nunique()
        if (at_once > 1).mean() > 0.25:
            return True
    return False


def note_interleaved_files(table: Table, rows: Array, issued_s: Array) -> None:
    """One provider's files follow one another in time. Two providers' run side by side."""
    part = np.searchsorted(np.cumsum([each.rows for each in table.parts]), rows, side="right")
    spans = pd.Series(issued_s).groupby(part).agg(["min", "max"]).sort_values("min")
    for one, other in pairwise(spans.itertuples()):
        if other.min < min(one.max, other.max):
            files = " and ".join(table.parts[each.Index].label for each in (one, other))
            notify(f"{files} cover the same days, and are merged as one. {SEVERAL_PROVIDERS}")
            return
