"""Public: what a sub-command needs to read its arguments, and to print and write its results."""

from windframe.messages import collect_notes
from windframe.settings.assembly import read_settings
from windframe.settings.overrides import split_arguments
from windframe.storage.files import csv_text, new_folder, write_atomically
from windframe.terminal import format_cell, show_run, show_table

__all__ = [
    "collect_notes",
    "csv_text",
    "format_cell",
    "new_folder",
    "read_settings",
    "show_run",
    "show_table",
    "split_arguments",
    "write_atomically",
]
