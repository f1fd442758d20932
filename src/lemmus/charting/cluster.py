"""Tiles computed by the workers of a Dask cluster.

A task carries all that it needs and returns plain arrays. So workers share no files, may come and go, and compile
the model for their own processors, and the scheduler needs no Lemmus.
"""

import asyncio
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

from lemmus._version import __version__
from lemmus.arrays import Floats
from lemmus.charting.fingerprint import code_digest
from lemmus.charting.lattice import Plan
from lemmus.charting.tiling import IN_FLIGHT, Finished, Tiling
from lemmus.charting.workers import packed_plan
from lemmus.errors import InputError
from lemmus.extras import require
from lemmus.simulation.outcomes import Cells

# Seconds in which a scheduler that is alive answers.
ANSWER_TIME = 10.0
# Seconds without any worker before giving up: enough for one that died to be restarted.
WORKER_WAIT = 30.0
# Seconds between counts of the workers, and between looks at the tasks.
RECOUNT, CLUSTER_POLL = 1.0, 0.01


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """A client of the scheduler at this address."""
    require("cluster", "--scheduler")
    from distributed import Client

    # Dask would take an empty address as a request for a new cluster.
    if not address.strip():
        raise InputError(
            "the address is empty. Give the one that the scheduler printed, as tcp://HOST:8786.", argument="client"
        )
    try:
        asyncio.run(asyncio.wait_for(_greet(address.strip()), ANSWER_TIME))
        client = Client(address.strip(), timeout=ANSWER_TIME, set_as_default=False)  # type: ignore[no-untyped-call]
    except Exception as error:  # whatever listens there may answer anything
        cause = "timed out" if isinstance(error, TimeoutError) else f"{error!s:.100}".rstrip(".") or "no proper answer"
        raise InputError(
            f"no Dask scheduler answers at {address} ({cause}). "
            "Start one with 'dask scheduler', and give the address that it prints, as tcp://HOST:8786.",
            argument="client",
        ) from None
    try:
        yield client
    finally:
        with suppress(OSError):
            client.close(timeout=ANSWER_TIME)  # type: ignore[no-untyped-call]


async def _greet(address: str) -> None:
    """A client would wait for ever on a port that is open but silent, so this asks first."""
    import distributed

    async with distributed.rpc(address) as server:  # type: ignore[no-untyped-call]
        if (kind := (await server.identity())["type"]) != "Scheduler":
            raise ValueError(f"this is a {kind}")


def check_client(client: object) -> None:
    require("cluster", "client")
    from distributed import Client

    if not isinstance(client, Client) or client.asynchronous:
        raise InputError(
            f"{client!r} cannot be used. Give a blocking client: distributed.Client(ADDRESS).", argument="client"
        )
    if client.status != "running":
        raise InputError(
            "it is not connected to a scheduler. Make a new one: distributed.Client(ADDRESS).", argument="client"
        )


def compute_on_cluster(
    plan: Plan,
    tiling: Tiling,
    numbers: Sequence[int],
    client: Any,
    finished: Finished,
    waiting: Callable[[int], None],
) -> None:
    """Compute the numbered tiles. `waiting` is called now and then with the number of threads in the cluster."""
    task, queue = _task(), iter(numbers)
    shared = __version__, code_digest(), packed_plan(plan)
    running: dict[Any, int] = {}
    left = len(numbers)
    threads = 0
    counted = -RECOUNT
    staffed = time.monotonic()
    try:
        while left:
            if (now := time.monotonic()) - counted >= RECOUNT:
                threads, counted = _threads(client), now
                staffed = now if threads else staffed
                if now - staffed > WORKER_WAIT:
                    raise InputError(
                        f"the cluster has had no workers for {WORKER_WAIT:g} seconds. "
                        "Start some with 'dask worker ADDRESS', or wait for those in a queue, and repeat the run.",
                        argument="client",
                    )
            waiting(threads)
            for number in islice(queue, max(0, IN_FLIGHT * threads - len(running))):
                with _contact(client):
                    running[client.submit(task, *shared, *tiling.centres(number), pure=False)] = number
            ready = [future for future in running if future.done()]
            for future in ready:
                if (computed := _fetched(client, future)) is not None:
                    finished(running.pop(future), computed)
                    future.release()
                    left -= 1
            if not ready:
                time.sleep(CLUSTER_POLL)
    finally:
        for future in running:
            future.release()


def _threads(client: Any) -> int:
    with _contact(client):
        return int(sum(client.nthreads(callback_timeout=WORKER_WAIT).values()))


def _fetched(client: Any, future: Any) -> Cells | None:
    """None if the worker was lost with its answer, which the scheduler then has computed again."""
    from distributed import KilledWorker

    with _contact(client):
        try:
            answer = future.result(timeout=ANSWER_TIME)
        except TimeoutError:
            return None
        except KilledWorker:
            raise InputError(
                "several workers in turn died on one tile. Look in their logs; they may need more memory.",
                argument="client",
            ) from None
    if isinstance(answer, str):
        raise InputError(
            f"{answer}. Install this Lemmus ({__version__}) for every worker, and restart them.", argument="client"
        )
    return Cells(**answer)


@contextmanager
def _contact(client: Any) -> Iterator[None]:
    lost = ConnectionError("the connection to the Dask scheduler was lost. Start the cluster again, and repeat the run")
    if client.status != "running":
        raise lost
    try:
        yield
    except Exception as error:
        if isinstance(error, OSError | CancelledError) or client.status != "running":
            raise lost from error
        raise


def _task() -> Callable[[str, str, bytes, Floats, Floats], object]:
    """A local function travels as code and not by its name, so it runs even where Lemmus is missing, and can say so."""

    def lemmus_tile(version, code, packed, x, y):  # type: ignore[no-untyped-def]  # annotations would travel too
        import socket

        try:
            from lemmus import __version__ as found

            if found != version:
                return f"a worker on {socket.gethostname()} has Lemmus {found}"
            from lemmus.charting.fingerprint import code_digest
            from lemmus.charting.workers import worker_tile
        except ImportError as error:
            return f"a worker on {socket.gethostname()} cannot import Lemmus ({error})"
        if code_digest() != code:
            return f"a worker on {socket.gethostname()} has Lemmus {found} from another state of the source"
        return worker_tile(packed, x, y)

    return lemmus_tile
