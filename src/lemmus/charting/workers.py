"""Tiles computed on this machine, and what a worker in another process does with one.

Most of a tile's time is the interpreter's, so threads alone would mostly wait for each other. In a large chart they
hand their tiles to child processes.
"""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, ThreadPoolExecutor, wait
from contextlib import ExitStack, suppress
from itertools import islice
from queue import Empty, SimpleQueue
from threading import Event

from lemmus.arrays import Floats
from lemmus.charting import cells
from lemmus.charting.capacity import FIXED_BYTES, memory_limit
from lemmus.charting.lattice import Plan
from lemmus.charting.tiling import Finished, Tiling, layers_with
from lemmus.child import ChildProcess, Stopped
from lemmus.cluster import IN_FLIGHT, packed_plan, unpacked_plan
from lemmus.progress import Progress, silent
from lemmus.simulation.outcomes import Cells

# Seconds between looks at running work, which is how soon Ctrl-C is noticed on any system.
POLL = 0.1
# A child takes a second or two to import and compile, which this many cells repay.
CELLS_A_PROCESS = 40_000


def compute_locally(
    plan: Plan,
    tiling: Tiling,
    numbers: Sequence[int],
    threads: int,
    finished: Finished,
    waiting: Callable[[], None],
    meanwhile: Callable[[Progress], None] | None = None,
) -> bool:
    """Compute the numbered tiles. `waiting` is called now and then, and any exception stops every thread and child.

    Where children share the tiles, this process first does the other work in `meanwhile`. Returns whether it did.
    """
    stopped = Event()
    idle: SimpleQueue[ChildProcess] = SimpleQueue()
    processes = _process_count(tiling, numbers, threads)
    packed = packed_plan(plan) if processes > 1 else b""

    def check(stage: str, fraction: float) -> None:
        if stopped.is_set():
            raise CancelledError

    def compute(number: int) -> tuple[int, Cells]:
        # A child that fails is not used again. Its tile is computed here, where a fault of the code shows in full.
        with suppress(Empty, Stopped):
            child = idle.get_nowait()
            layers = child.call("worker_tile", packed, *tiling.centres(number))
            idle.put(child)
            return number, Cells(**layers)
        return number, cells.tile(plan, *tiling.centres(number), progress=check)

    queue = iter(numbers)
    with ExitStack() as stack:
        pool = ThreadPoolExecutor(threads, thread_name_prefix="lemmus-tile")
        children = []
        with suppress(OSError):
            for _ in range(processes - 1):
                children.append(stack.enter_context(ChildProcess(__name__, math.inf)))
                idle.put(children[-1])
        try:
            other = pool.submit(meanwhile, check) if meanwhile and children else None
            running = {pool.submit(compute, number) for number in islice(queue, IN_FLIGHT * threads)}
            while running:
                waiting()
                done, running = wait(running, timeout=POLL, return_when=FIRST_COMPLETED)
                running |= {pool.submit(compute, number) for number in islice(queue, len(done))}
                for future in done:
                    finished(*future.result())
            if other is None:
                return False
            while wait([other], timeout=POLL).not_done:
                waiting()
            other.result()
            return True
        finally:
            stopped.set()
            for child in children:
                child.kill()
            pool.shutdown(cancel_futures=True)


def _process_count(tiling: Tiling, numbers: Sequence[int], threads: int) -> int:
    """This process counts too. Together they take no more than half of the memory."""
    count = sum(len(x) * len(y) for x, y in map(tiling.centres, numbers))
    return min(threads, count // CELLS_A_PROCESS, memory_limit() // (2 * FIXED_BYTES))


def worker_tile(packed: bytes, x: Floats, y: Floats) -> dict[str, object]:
    computed = cells.tile(unpacked_plan(packed), x, y, progress=silent)
    return {name: getattr(computed, name) for name in layers_with(computed.mean)}
