"""A grid cut into tiles, and their computation in local threads."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, ThreadPoolExecutor, wait
from dataclasses import dataclass
from itertools import islice
from threading import Event
from typing import Any, TypeAlias

import numpy as np

from lemmus.arrays import Floats
from lemmus.charting import cells
from lemmus.charting.lattice import Plan
from lemmus.simulation.outcomes import Cells

# The arrays of `Cells`, with their types.
LAYERS: dict[str, np.dtype[Any]] = {
    "outcome": np.dtype(np.uint8),
    "period": np.dtype(np.uint16),
    "lyapunov": np.dtype(np.float32),
    "other_outcome": np.dtype(np.uint8),
    "other_period": np.dtype(np.uint16),
}
# Tiles under way for each thread: one at work and one waiting, so that no thread idles and memory stays flat.
IN_FLIGHT = 2
# Seconds between looks at running work, which is how soon Ctrl-C is noticed on any system.
POLL = 0.1

Finished: TypeAlias = Callable[[int, Cells], None]
"""Takes a tile's number and its cells, in the calling thread."""


@dataclass(frozen=True, eq=False)
class Tiling:
    """Cells centred on `x` and `y`, in square tiles that are numbered row by row."""

    x: Floats
    y: Floats
    side: int

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.y), len(self.x)

    @property
    def counts(self) -> tuple[int, int]:
        """The rows and columns of tiles."""
        return -(-len(self.y) // self.side), -(-len(self.x) // self.side)

    def __len__(self) -> int:
        return self.counts[0] * self.counts[1]

    def window(self, number: int) -> tuple[slice, slice]:
        top, left = (place * self.side for place in divmod(number, self.counts[1]))
        return slice(top, min(top + self.side, len(self.y))), slice(left, min(left + self.side, len(self.x)))

    def centres(self, number: int) -> tuple[Floats, Floats]:
        rows, columns = self.window(number)
        return self.x[columns], self.y[rows]


def compute_in_threads(
    plan: Plan,
    tiling: Tiling,
    numbers: Sequence[int],
    threads: int,
    finished: Finished,
    waiting: Callable[[], None],
) -> None:
    """Compute the numbered tiles. `waiting` is called now and then, and any exception stops every thread."""
    stopped = Event()

    def check(stage: str, fraction: float) -> None:
        if stopped.is_set():
            raise CancelledError

    def compute(number: int) -> tuple[int, Cells]:
        return number, cells.tile(plan, *tiling.centres(number), progress=check)

    queue: Iterator[int] = iter(numbers)
    pool = ThreadPoolExecutor(threads, thread_name_prefix="lemmus-tile")
    try:
        running = {pool.submit(compute, number) for number in islice(queue, IN_FLIGHT * threads)}
        while running:
            waiting()
            done, running = wait(running, timeout=POLL, return_when=FIRST_COMPLETED)
            running |= {pool.submit(compute, number) for number in islice(queue, len(done))}
            for future in done:
                finished(*future.result())
    finally:
        stopped.set()
        pool.shutdown(cancel_futures=True)
