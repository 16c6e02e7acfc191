"""Public: what a sub-command needs to read its arguments, and to print and write its results."""

from windframe.cli.terminal import format_cell, show_run, show_table
from windframe.contract.errors import printable
from windframe.contract.notes import collect_notes, print_notes
from windframe.contract.passwords import parse_address, without_password
from windframe.settings.overrides import key_of, split_arguments
from windframe.settings.signatures import read_settings
from windframe.storage.files import (
    csv_text,
    explain_write_errors,
    new_folder,
    out_path,
    write_atomically,
)
from windframe.storage.outputs import check_outputs, input_key_of

__all__ = [
    "check_outputs",
    "collect_notes",
    "csv_text",
    "explain_write_errors",
    "format_cell",
    "input_key_of",
    "key_of",
    "new_folder",
    "out_path",
    "parse_address",
    "print_notes",
    "printable",
    "read_settings",
    "show_run",
    "show_table",
    "split_arguments",
    "without_password",
    "write_atomically",
]
