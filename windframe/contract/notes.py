"""Notes and progress, both on stderr. They belong to a call, and never reach another thread's."""

import logging
import sys
import threading
import time
from collections.abc import Collection, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeVar

from windframe.contract.errors import printable

if TYPE_CHECKING:
    from rich.progress import Progress

Item = TypeVar("Item")
log = logging.getLogger("windframe")
_QUIET_SECONDS = 60  # between lines of progress in a log


@dataclass
class _Block:
    notes: list[str] = field(default_factory=list)
    own: set[str] = field(default_factory=set)
    """Those of the notes that no inner block gave."""
    shows_routine: bool = False


_blocks: ContextVar[tuple[_Block, ...]] = ContextVar("blocks", default=())
_bars: ContextVar["Progress | None"] = ContextVar("bars", default=None)
abandoned: ContextVar[tuple[threading.Event, ...]] = ContextVar("abandoned", default=())
"""One of these is set when nobody waits for this thread's work any more."""


def notify(note: str, routine: bool = False) -> None:
    """Tell the user something that bears on the result. A run says it once, and records it.

    A `routine` note tells of a harmless default. It is recorded, but only `inspect` prints it.
    """
    note = printable(note)
    blocks = _blocks.get()
    was_said = any(note in block.own for block in blocks)
    is_recorded = bool(blocks) and note in blocks[-1].notes
    if not (was_said or is_recorded):
        is_quiet = routine and not any(block.shows_routine for block in blocks)
        log.log(logging.INFO if is_quiet else logging.WARNING, note)
    for block in blocks:
        if note not in block.notes:
            block.notes.append(note)
    if blocks:
        blocks[-1].own.add(note)


@contextmanager
def collect_notes(show_routine: bool = False) -> Iterator[list[str]]:
    """Gather the notes given inside the block. Blocks around it get them too."""
    token = _blocks.set((*_blocks.get(), block := _Block(shows_routine=show_routine)))
    try:
        yield block.notes
    finally:
        _blocks.reset(token)


class _Printer(logging.Handler):
    """Writes to whatever stderr is at the time, so that notes land above a progress bar."""

    def emit(self, record: logging.LogRecord) -> None:
        print(f"note: {record.getMessage()}", file=sys.stderr)


@contextmanager
def print_notes() -> Iterator[None]:
    """Print notes inside the block as the command line does."""
    printer = _Printer(logging.WARNING)
    if not any(isinstance(handler, _Printer) for handler in log.handlers):
        log.addHandler(printer)
    try:
        yield
    finally:
        log.removeHandler(printer)


def progress(items: Collection[Item], description: str) -> Iterator[Item]:
    """Iterate with a bar, where stderr is a terminal, and else with a line a minute. Bars nest."""
    if len(items) < 2 or abandoned.get() or not sys.stderr.isatty():  # a worker draws no bar
        said = time.monotonic()
        for count, item in enumerate(items):
            if any(event.is_set() for event in abandoned.get()):
                raise CancelledError
            if time.monotonic() - said > _QUIET_SECONDS:
                print(f"{description}: {count:,} of {len(items):,}", file=sys.stderr, flush=True)
                said = time.monotonic()
            yield item
        return
    bars = _bars.get() or _new_bars()
    _bars.set(bars)
    bars.start()
    bar = bars.add_task(description, total=len(items))
    try:
        for item in items:
            yield item
            bars.advance(bar)
    finally:
        bars.remove_task(bar)
        if not bars.tasks:
            bars.stop()


def _new_bars() -> "Progress":
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    label = TextColumn("{task.description}", markup=False)
    columns = label, BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    return Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
