"""Work that may run on other cores, in pieces that do not depend on how many there are."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

import numpy as np

from lemmus.engine.rows import thread_count

_Result = TypeVar("_Result")


class Tasks:
    """A task must change nothing that another reads. NumPy reports no floating-point errors within it."""

    def __init__(self, pool: ThreadPoolExecutor | None) -> None:
        self._pool = pool

    def start(self, task: Callable[[], _Result]) -> Callable[[], _Result]:
        """A function to call once for the result. It does the task itself, unless another thread has begun it."""
        quietly = np.errstate(all="ignore")(task)
        if self._pool is None:
            return quietly
        future = self._pool.submit(quietly)
        return lambda: quietly() if future.cancel() else future.result()

    def each(
        self, tasks: Sequence[Callable[[], _Result]], report: Callable[[float], None] = lambda share: None
    ) -> list[_Result]:
        """The results in order. The caller works from the last task back, and the other threads from the first."""
        results = []
        for done, finish in enumerate(reversed([self.start(task) for task in tasks])):
            report(done / len(tasks))
            results.append(finish())
        return results[::-1]


@contextmanager
def spare_cores(threads: int | None) -> Iterator[Tasks]:
    if (spare := thread_count(threads) - 1) == 0:
        yield Tasks(None)
        return
    pool = ThreadPoolExecutor(spare, thread_name_prefix="lemmus")
    try:
        yield Tasks(pool)
    finally:
        pool.shutdown(cancel_futures=True)
