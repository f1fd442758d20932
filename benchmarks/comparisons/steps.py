"""Nanoseconds for one step of an orbit and its tangents, on one core, beside four peers."""

import importlib
import shutil
import statistics
import sys
from functools import partial

import numpy as np
from measure import take_turns, use_one_core, verdict
from workloads import MAIN, STEPS, WORKLOADS

from lemmus.engine.target import current_target

ROUNDS = 15
# For each peer: how many times faster Lemmus should be with AVX-512, and n, to time it on every n-th value only.
# A peer that takes one value at a time costs the same for each, and short turns are disturbed less.
PEERS = {"C": (1.6, 1), "JAX": (2.5, 1), "Numba": (5, 4), "pynamicalsys": (100, 64)}
WITHOUT_AVX512 = 1.15
# Chaotic orbits part through rounding, and the first tangents differ, so exponents agree only to about this much.
AGREEMENT = 0.01


def compare(workload, peers):
    functions = {"Lemmus": workload.with_lemmus()}
    functions |= {name: importlib.import_module(f"peers.with_{name.lower()}").prepare(workload) for name in peers}
    every = {"Lemmus": 1} | {name: PEERS[name][1] for name in peers}
    values = {name: workload.values[:: every[name]].copy() for name in functions}
    calls = {name: partial(function, values[name], STEPS) for name, function in functions.items()}
    ours = calls["Lemmus"]()
    for name in peers:
        gap = np.median(np.abs(calls[name]() - ours[:: every[name]]), axis=0).max()
        if not gap < AGREEMENT:
            sys.exit(f"{workload.title}: the exponents of {name} differ from those of Lemmus by {gap:.3g}")
    times = take_turns(calls, ROUNDS)
    return {name: np.array(times[name]) / len(values[name]) / STEPS * 1e9 for name in calls}


def main():
    use_one_core()
    target, peers = current_target(), list(PEERS)
    if sys.platform != "linux" or not target.triple.startswith("x86_64") or not shutil.which("gcc"):
        print("C is left out: it needs GCC and glibc on x86-64.")
        peers.remove("C")
    print(
        f"{target.cpu}, {target.width} doubles a vector. Least of {ROUNDS} turns; in brackets, the median turn's ratio."
    )
    for workload in WORKLOADS:
        times = compare(workload, peers)
        print(f"\n{workload.title}\n  {'Lemmus':<13}{times['Lemmus'].min():8.2f} ns")
        for name in peers:
            ratio, typical = times[name].min() / times["Lemmus"].min(), statistics.median(times[name] / times["Lemmus"])
            least = (PEERS[name][0] if target.avx512 else WITHOUT_AVX512) if workload is MAIN else 1
            goal = verdict(ratio, at_least=least) if workload is MAIN or name == "C" else ""
            print(f"  {name:<13}{times[name].min():8.2f} ns {ratio:7.2f} times ({typical:.2f})  {goal}", flush=True)
