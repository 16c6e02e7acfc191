"""Share the cores out among fits that do not depend on each other.

Small fits gain little from a second thread, and slow down several times over when theirs must wait
for a busy core. Whole fits side by side do neither.
"""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar, copy_context
from typing import TypeVar

from joblib import cpu_count
from threadpoolctl import threadpool_limits

from windframe.contract.notes import abandoned, progress

Item = TypeVar("Item")
Result = TypeVar("Result")
_share: ContextVar[int | None] = ContextVar("share", default=None)


def available_threads() -> int:
    """Give how many threads this call may use: its share of the cores, or of `OMP_NUM_THREADS`."""
    limit = os.environ.get("OMP_NUM_THREADS", "")
    return _share.get() or (limit.isdigit() and int(limit)) or cpu_count(only_physical_cores=True)


def side_by_side(
    work: Callable[[Item], Result], items: Sequence[Item], description: str, most: int | None = None
) -> list[Result]:
    """Do `work` on each item, `most` at once at most, and give the results in the items' order.

    After an error or Ctrl-C, the rest stop at their next step of `progress`.

    >>> side_by_side(abs, [-1, 2, -3], "Sizes")
    [1, 2, 3]
    """
    threads = available_threads()
    stop = threading.Event()
    if (workers := min(threads, len(items), most or threads)) < 2:
        return [work(item) for item in progress(items, description)]

    def with_share(item: Item) -> Result:
        _share.set(threads // workers)
        abandoned.set((*abandoned.get(), stop))
        return work(item)

    with threadpool_limits(1, "blas"), ThreadPoolExecutor(workers) as pool:
        futures = [pool.submit(copy_context().run, with_share, item) for item in items]
        try:
            return [future.result() for future in progress(futures, description)]
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)
