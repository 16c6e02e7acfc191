"""Dispatch the command line, and turn errors into messages and exit codes."""

import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path
from typing import NoReturn

from windframe.cli.commands import HELP_FLAGS, run_command
from windframe.contract.errors import DegradedForecast, UsageError, printable, unknown_name
from windframe.contract.notes import collect_notes, print_notes
from windframe.contract.passwords import is_split_address
from windframe.plugin.registry import registry


def run() -> NoReturn:
    """Be the `windframe` process."""
    # The libraries bring a million lasting objects. Python would search them for cycles again and
    # again while they load, and once more at exit, which together takes most of a second.
    gc.set_threshold(20_000)
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding != "utf-8":
        sys.stdout.reconfigure(errors="backslashreplace")  # it may lack a letter of a farm's name
    code = main()
    gc.freeze()
    sys.exit(code)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run `windframe`. The exit code is 2 for the user's mistake, and 1 for a failed job."""
    try:
        with print_notes(), collect_notes():
            return _dispatch(list(sys.argv[1:] if arguments is None else arguments))
    except UsageError as error:
        return _fail(2, f"error: {error}")
    except DegradedForecast as error:
        return _fail(1, f"error: {error}")
    except MemoryError:
        mend = "Use a later task.start, a longer task.step, budget=quick or `windframe pools`."
        return _fail(2, f"error: The job ran out of memory. {mend}")
    except KeyboardInterrupt:
        return _fail(130, "Stopped. What had finished is kept, and no partial result.")
    except BrokenPipeError:  # as in `windframe list | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0


def _fail(code: int, message: str) -> int:
    print(printable(message), file=sys.stderr)
    return code


def _dispatch(arguments: list[str]) -> int:
    if is_split_address(arguments):
        raise UsageError(
            "An address seems to have spaces in its password. Put the whole setting in quotes, or "
            "the password in PGPASSWORD."
        )
    commands = {name: registry().find("command", name) for name in registry().names("command")}
    by_flag = {
        f: entry for entry in commands.values() for f in getattr(entry.reference, "flags", ())
    }
    for count in (2, 1):
        if (name := " ".join(arguments[:count])) in commands and name not in by_flag:
            return run_command(commands[name], arguments[count:])
    first = arguments[0] if arguments else ""
    if "--version" in arguments:
        print(f"windframe {metadata.version('windframe')}")
        return 0
    if first == "help" or HELP_FLAGS.intersection(arguments):
        from windframe.cli.listing import show_help

        return show_help()
    if first == "backtest":
        raise UsageError("A backtest needs no command: give only its settings, or its config.yaml.")
    if first.isidentifier() and not Path(first, "config.yaml").is_file():
        for group in registry().groups:
            if first in registry().options(group):
                raise UsageError(f"'{first}' is not a command. Did you mean {group}={first}?")
        raise unknown_name("command", first, [name for name in commands if name[0].isalpha()])
    for flag in (argument.partition("=")[0] for argument in arguments):
        if flag in by_flag:
            return run_command(by_flag[flag], arguments)
    from windframe.cli.backtests import backtest

    return backtest(arguments)
