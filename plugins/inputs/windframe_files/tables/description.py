"""A table and its settled dialect, as JSON values."""

from typing import Any

from windframe_files.tables.dialect import Dialect, as_list
from windframe_files.tables.table import Table


def table_facts(table: Table, dialect: Dialect, besides: list[str]) -> dict[str, Any]:
    """Say how a table was read. `besides` are further columns that were used."""
    used = {name for names in dialect.columns.values() for name in as_list(names)}
    return {
        "file": table.name,
        "format": table.parts[0].form,
        "rows": len(table),
        "columns": dict(dialect.columns),
        "unused_columns": [
            name for name in table.columns if name not in used and name not in besides
        ],
        "file_timezone": dialect.timezone,
        "decimal": dialect.decimal,
        "date_order": dialect.date_order,
    }
