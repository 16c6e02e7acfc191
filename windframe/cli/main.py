"""Dispatch the command line, and turn errors into messages and exit codes."""

import gc
import logging
import os
import sys
from collections.abc import Sequence
from importlib import import_module, metadata
from pathlib import Path
from typing import NoReturn

from windframe.errors import DegradedForecast, UsageError, unknown_name
from windframe.messages import collect_notes, log
from windframe.registry import GROUPS, registry

# Each is imported only when it is asked for, which keeps `list` and `--help` quick.
_COMMANDS = {
    "fit": "windframe.cli.models:fit",
    "list": "windframe.cli.listing:list_options",
    "predict": "windframe.cli.models:predict",
}


class NoteHandler(logging.Handler):
    """Writes to whatever stderr is at the time, so that notes land above a progress bar."""

    def emit(self, record: logging.LogRecord) -> None:
        print(f"note: {record.getMessage()}", file=sys.stderr)


def run() -> NoReturn:
    """Be the `windframe` process."""
    # The libraries bring a million lasting objects. Python would search them for cycles again and
    # again while they load, and once more at exit, which together takes most of a second.
    gc.set_threshold(20_000)
    code = main()
    gc.freeze()
    sys.exit(code)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run `windframe`. The exit code is 2 for the user's mistake, and 1 for a failed job."""
    handler = NoteHandler()
    log.addHandler(handler)
    try:
        with collect_notes():
            return _dispatch(list(sys.argv[1:] if arguments is None else arguments))
    except UsageError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except DegradedForecast as error:
        print(f"error: {error} With strict=true, no forecast is written.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Stopped. No partial result was kept.", file=sys.stderr)
        return 130
    except BrokenPipeError:  # as in `windframe list | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    finally:
        log.removeHandler(handler)


def command_names() -> list[str]:
    """List the sub-commands, plugins' included."""
    return sorted([*_COMMANDS, *registry().names("command")])


def _dispatch(arguments: list[str]) -> int:
    first = arguments[0] if arguments else ""
    if first in _COMMANDS:
        return _call(_COMMANDS[first], arguments[1:])
    if first in registry().names("command"):
        return int(registry().find("command", first).load()(arguments[1:]))
    if "--version" in arguments:
        print(f"windframe {metadata.version('windframe')}")
        return 0
    if first == "help" or {"-h", "--help"}.intersection(arguments):
        return _call("windframe.cli.listing:show_help", [])
    if first.isidentifier() and not Path(first, "config.yaml").is_file():
        for group in GROUPS:
            if first in registry().options(group):
                raise UsageError(f"'{first}' is not a command. Did you mean {group}={first}?")
        raise unknown_name("command", first, command_names())
    return _call("windframe.cli.backtests:backtest", arguments)


def _call(reference: str, arguments: list[str]) -> int:
    module, _, function = reference.partition(":")
    return int(getattr(import_module(module), function)(arguments))
