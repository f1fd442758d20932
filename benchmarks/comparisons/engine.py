"""The engine by itself: the cost of short calls, of species that die out, and of large models."""

import time
from functools import partial

import numpy as np
from measure import take_turns, use_one_core
from workloads import MAIN, MODELS

import lemmus
from lemmus.engine.linearization import Linearization
from lemmus.engine.orbits import advance, record
from lemmus.model.model import system_of


def least(function, rounds=30):
    return min(take_turns({"": function}, rounds)[""])


def orbits(system, rows, steps, *, start=None):
    """A call that advances orbits with one tangent each."""
    states = np.tile(system.initial if start is None else start, (rows, 1))
    return partial(advance, system.graph, states, system.values, steps, tangents=np.ones_like(states)[:, None])


def leslie(classes):
    """Each class has an exponential of its own, which is the most costly case."""
    total = " + ".join(f"x{i}" for i in range(classes))
    survivors = {f"x{i + 1}": f"P*exp(-total/{classes + i})*x{i}" for i in range(classes - 1)}
    model = lemmus.Model(
        parameters={"F": 20.0, "P": 0.9}, let={"total": total}, map={"x0": "F*exp(-total)*total", **survivors}
    )
    return system_of(model)


def main():
    use_one_core()
    system = system_of(lemmus.load(MODELS / f"{MAIN.model}.toml").set(beta=0.5))
    print(MAIN.title)
    print(f"  one orbit alone      {least(orbits(system, 1, 100_000)) / 1e5 * 1e9:7.1f} ns a step")
    print(f"  a call               {least(orbits(system, 1, 1), 1000) * 1e6:7.1f} µs")
    print(f"  a lane in and out    {least(orbits(system, 100_000, 0)) / 1e5 * 1e9:7.1f} ns")
    trace = partial(record, system.graph, np.tile(system.initial, (1024, 1)), system.values, 256)
    print(f"  recording            {least(trace) / 1024 / 256 * 1e9:7.1f} ns a step")
    dying = system.at(system.parameters.index("beta"), 0.03)
    for title, predators in (("predators rare", 1e-100), ("predators subnormal", 1e-310)):
        seconds = least(orbits(dying, 1024, 100, start=[1.0, 0.5, predators, predators]))
        print(f"  {title:<21}{seconds / 1024 / 100 * 1e9:7.1f} ns a step, over 100 steps")
    for rows in (1, 64):
        jacobians = partial(Linearization(system.graph, [0]), np.tile(system.initial, (rows, 1)), system.values)
        print(f"  Jacobians at {rows:<8}{least(jacobians, 1000) * 1e6:7.1f} µs")

    print("\nLeslie model, largest exponent\n  classes  compiling  ns a step and class")
    for classes in (10, 30, 200, 1000):
        call = orbits(leslie(classes), 64, 100, start=np.full(classes, 1 / classes))
        start = time.perf_counter()
        call()
        first = time.perf_counter() - start
        later = least(call)
        print(f"  {classes:7}  {first - later:7.2f} s  {later / 64 / 100 / classes * 1e9:8.2f}", flush=True)
