"""The columns that say which run a row is of, and when that run arrived."""

import re

import numpy as np
import pandas as pd

from windframe import Array, UsageError
from windframe_files.tables import vocabulary as says
from windframe_files.tables.cells import each_cell
from windframe_files.tables.dialect import Dialect
from windframe_files.tables.table import Table
from windframe_files.times.stamps import Stamps, read_stamps
from windframe_files.times.time_columns import dated_columns


def run_columns(
    table: Table, dialect: Dialect, arrival: str | None
) -> tuple[str | None, str | None]:
    """Find the columns of issue time and of lead. Any two of these and the valid time will do."""
    key = dialect.key("columns")
    dated = [name for name in dated_columns(table) if name != arrival]

    def named(role: str) -> str | None:
        name = dialect.named_one(role)
        if name is None or name == "none":
            return None
        return table.find(name, f"{key}.{role}")

    issued = named("issued")
    lead = named("lead")
    others = [name for name in dated if name not in map(table.lookup, dialect.named("time"))]
    if not dialect.named("issued"):
        issued = next((name for name in others if says.ISSUED.search(says.words(name))), None)
    has_two_times = len({*dated, *filter(None, [issued])}) >= 2
    if not dialect.named("lead") and not has_two_times:
        counts = (name for name in table.columns if name not in dated and not says.variable(name))
        lead = next((name for name in counts if says.LEAD.search(says.words(name))), None)
    if issued and not lead and dated == [issued] and not dialect.named("issued"):
        issued = None  # the only time there is
    if lead and not issued and others and "valid" not in says.words(others[0]):
        # Runs come further apart than their leads do. Valid times would be as close as the leads.
        stamps = read_stamps(table, others[:1], dialect)
        time_gaps_s = np.diff(np.unique(stamps.wall))
        lead_gaps_s = np.diff(np.unique(read_leads(stamps, lead)))
        if len(time_gaps_s) and (not len(lead_gaps_s) or time_gaps_s.min() <= lead_gaps_s.min()):
            raise UsageError(
                f"{table.name}: '{others[0]}' may be the issue time or the valid time. "
                f'Set "{key}.issued={others[0]}" or "{key}.time={others[0]}".'
            )
        issued = others[0]
    dialect.settle("issued", [issued] if issued else [])
    dialect.settle("lead", [lead] if lead else [])
    return issued, lead


def read_leads(stamps: Stamps, column: str) -> Array:
    header = says.words(column).split()
    units = {"min": 60, "minutes": 60, "s": 1, "seconds": 1, "d": 86_400, "days": 86_400}
    unit_s = next((units[word] for word in header if word in units), 3600)

    def seconds(text: str) -> int:
        if re.fullmatch(r"[-+]?\d{1,7}([.,]\d+)?", text):
            return round(float(text.replace(",", ".")) * unit_s)
        return round(pd.Timedelta(text).total_seconds())

    leads = each_cell(stamps.table, column, stamps.rows, seconds, "a lead")
    if leads.max() > 400 * 86_400:
        row = stamps.rows[np.argmax(leads)]
        raise UsageError(
            f"{stamps.table.cite(column, row)} is too long a lead. Give leads in hours."
        )
    return leads


def read_arrivals(
    stamps: Stamps, column: str, dialect: Dialect, zone: str, keep: Array, issued_s: Array
) -> pd.DatetimeIndex:
    """Give when the last of each run's kept rows arrived, in the order of the issue times."""
    table = stamps.table
    arrivals = read_stamps(table, [column], dialect)
    half_timed = np.setxor1d(arrivals.rows, stamps.rows)
    if len(half_timed):
        where = table.where(half_timed[0])
        raise UsageError(f"{where} lacks its time or its '{column}'. Mend the row.")
    arrived_s = arrivals.instants(np.arange(len(keep)), zone, regular=False)[keep]
    if (early := arrived_s < issued_s).any():
        cell = table.cite(column, stamps.rows[keep][np.argmax(early)])
        raise UsageError(f"{cell} lies before the run's issue time. Check its zone.")
    latest_s = pd.Series(arrived_s).groupby(issued_s).max().to_numpy()
    return pd.to_datetime(latest_s, unit="s", utc=True).as_unit("ns")
