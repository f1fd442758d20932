"""Compiles the kernels of a sweep on a spare core, while the caller is busy with something else."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from threading import Event

import numpy as np

from lemmus.bifurcation.corrector import MOST_COMPILED
from lemmus.bifurcation.corrector_kernel import correct
from lemmus.engine.dynamics import Dynamics
from lemmus.engine.rows import thread_count
from lemmus.engine.scalar import compiled
from lemmus.engine.wide import Wide
from lemmus.model.system import System
from lemmus.simulation.ensemble import Ensemble
from lemmus.simulation.invasion import invasion_exponents
from lemmus.simulation.lyapunov import run_blocks, tangents_within
from lemmus.simulation.nearest import nearest
from lemmus.simulation.single_shooting import shoot

# Only one kernel compiles at a time. With more operations than this, one that is never needed would hold up the rest.
MOST_NODES = 200
# A power of two that puts a state beyond the range of doubles.
DEEP = -2000.0


@contextmanager
def compiling_ahead(system: System, threads: int | None, simulating: bool = True) -> Iterator[None]:
    """No result depends on this. Whatever is not ready in time is compiled where it is needed."""
    if thread_count(threads) == 1:
        yield
        return
    finished = Event()

    @np.errstate(all="ignore")
    def work() -> None:
        for _ in _first_steps(system, simulating):
            if finished.is_set():
                return

    with ThreadPoolExecutor(1, thread_name_prefix="lemmus") as pool:
        pool.submit(work)
        try:
            yield
        finally:
            finished.set()


def _first_steps(system: System, simulating: bool) -> Iterator[object]:
    """A step with each kernel, in the order in which a sweep needs them."""
    ones, none = np.ones((1, system.size)), np.zeros((1, system.size), dtype=bool)
    yield Dynamics(system.graph).advance(ones, system.values, 1)
    yield Dynamics(system.graph).linearization()
    if system.size <= MOST_COMPILED:
        yield compiled(correct)
    if not simulating:
        return
    plain = Ensemble.of(system, system.domain.clip(ones / 2), system.values, 1)
    periods, units = np.ones(1, dtype=np.intp), Wide.of(ones)
    yield run_blocks(plain, tangents_within(plain), ones, none, 1, 1)
    yield plain.watch(1, units, 0.0, ones)
    yield shoot(plain, periods, units)
    # Not every model needs the rest. The likeliest come first.
    if len(system.graph.nodes) > MOST_NODES:
        return
    deep = plain.at(Wide(ones, DEEP * ones))
    yield compiled(nearest)
    yield shoot(deep, periods, units)
    if system.size > 2:
        yield run_blocks(plain, tangents_within(plain, 2), ones, none, 1, 1)
    yield invasion_exponents(plain, none, 1)
    yield deep.advanced(1)
    yield run_blocks(deep, tangents_within(deep), ones, none, 1, 1)
    yield deep.watch(1, units, 0.0, ones)
