"""Tasks, such as a chart's tiles or an ensemble's runs, computed by the workers of a Dask cluster.

A task carries all that it needs and returns plain arrays. So workers share no files, may come and go, and compile
the model for their own processors, and the scheduler needs no Lemmus.
"""

import asyncio
import hashlib
import pickle
import time
import zlib
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import cache, lru_cache
from itertools import islice
from pathlib import Path
from threading import Lock
from typing import Any

from lemmus._version import __version__
from lemmus.errors import InputError
from lemmus.extras import require

# Tasks under way for each thread: one at work and one waiting, so that no thread idles and memory stays flat.
IN_FLIGHT = 2
# Jobs whose machine code a worker keeps, for a cluster that several people share.
KEPT_PLANS = 8
# Seconds in which a scheduler that is alive answers.
ANSWER_TIME = 10.0
# Seconds without any worker before giving up: enough for one that died to be restarted.
WORKER_WAIT = 30.0
# Seconds between counts of the workers, and between looks at the tasks.
RECOUNT, CLUSTER_POLL = 1.0, 0.01


_unpacking = Lock()


def packed_plan(plan: object) -> bytes:
    """What all the tasks of a job have in common."""
    return zlib.compress(pickle.dumps(plan))


def unpacked_plan(packed: bytes) -> Any:
    """Machine code is cached by the identity of a graph, so all of a job's tasks must get one copy of its plan."""
    with _unpacking:
        return _unpacked(packed)


@lru_cache(KEPT_PLANS)
def _unpacked(packed: bytes) -> Any:
    return pickle.loads(zlib.decompress(packed))


@cache
def code_digest() -> str:
    """Of the code that computes tiles and runs, since two copies of the source can differ under one version number."""
    package, source = Path(__file__).parent, hashlib.sha256()
    for layer in ("model", "engine", "bifurcation", "simulation", "charting", "stochastic"):
        for path in sorted((package / layer).rglob("[!.]*.py"), key=Path.as_posix):
            source.update(path.read_text(encoding="utf-8").encode())
    return source.hexdigest()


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
    function: Callable[..., object],
    plan: object,
    numbers: Sequence[int],
    arguments: Callable[[int], Sequence[object]],
    client: Any,
    finished: Callable[[int, Any], None],
    waiting: Callable[[int], None],
) -> None:
    """Give `finished` each number with `function(packed plan, *arguments(number))`, which must not be text or None.

    `waiting` is called now and then with the number of threads in the cluster.
    """
    task, queue = _task(), iter(numbers)
    shared = __version__, code_digest(), function.__module__, function.__name__, packed_plan(plan)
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
                    running[client.submit(task, *shared, *arguments(number), pure=False)] = number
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


def _fetched(client: Any, future: Any) -> Any:
    """None if the worker was lost with its answer, which the scheduler then has computed again."""
    from distributed import KilledWorker

    with _contact(client):
        try:
            answer = future.result(timeout=ANSWER_TIME)
        except TimeoutError:
            return None
        except KilledWorker:
            raise InputError(
                "several workers in turn died on one task. Look in their logs; they may need more memory.",
                argument="client",
            ) from None
    if isinstance(answer, str):
        raise InputError(
            f"{answer}. Install this Lemmus ({__version__}) for every worker, and restart them.", argument="client"
        )
    return answer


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


def _task() -> Callable[..., object]:
    """A local function travels as code and not by its name, so it runs even where Lemmus is missing, and can say so."""

    # Annotations would travel too.
    def lemmus_task(version, code, module, function, *arguments):  # type: ignore[no-untyped-def]
        import importlib
        import socket

        try:
            from lemmus import __version__ as found

            if found != version:
                return f"a worker on {socket.gethostname()} has Lemmus {found}"
            from lemmus.cluster import code_digest

            compute = getattr(importlib.import_module(module), function)
        except ImportError as error:
            return f"a worker on {socket.gethostname()} cannot import Lemmus ({error})"
        if code_digest() != code:
            return f"a worker on {socket.gethostname()} has Lemmus {found} from another state of the source"
        return compute(*arguments)

    return lemmus_task
