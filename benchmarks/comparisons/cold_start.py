"""Whole commands in new processes: their time from a cold start, and their peak memory."""

import sys
from pathlib import Path

from measure import run_process, verdict
from workloads import MAIN, MODELS

LEMMUS = Path(sys.executable).with_name("lemmus")
MODEL = MODELS / f"{MAIN.model}.toml"
SWEEP = """
import sys, numpy, lemmus
lemmus.lyapunov(lemmus.load(sys.argv[1]), vary={"beta": numpy.linspace(0.05, 2.2, 1024)}, steps=int(sys.argv[2]))
"""


def race(ours, theirs, rounds):
    """The runs of each command, taking turns."""
    return zip(*[(run_process(*ours), run_process(*theirs)) for _ in range(rounds)], strict=True)


def report(title, ours, peer, theirs, at_most):
    ours, theirs = (min(run.seconds for run in runs) for runs in (ours, theirs))
    ratio = ours / theirs
    print(
        f"{title} {ours:.3f} s, {peer} {theirs:.3f} s: {ratio:.2f} of it, {verdict(ratio, at_most=at_most)}", flush=True
    )


def main():
    ours, theirs = race([LEMMUS, "--help"], [sys.executable, "-c", "import numpy"], 20)
    report("lemmus --help", ours, "import numpy", theirs, 2)

    analyze = [LEMMUS, "analyze", MODEL, "--vary", "beta=0.05:2.2"]
    ours, theirs = race(analyze, [sys.executable, "-m", "peers.with_pynamicalsys"], 3)
    report("lemmus analyze", ours, "pynamicalsys", theirs, 0.15)
    peak = max(run.megabytes for run in ours)
    print(f"peak memory of lemmus analyze {peak:.0f} MB, {verdict(peak, at_most=300)}")

    usual, more = (run_process(*analyze, "--effort", str(effort)) for effort in (1, 10))
    time, memory = more.seconds / usual.seconds, more.megabytes / usual.megabytes
    print(f"ten times the effort takes {time:.1f} times as long, {verdict(time, at_most=11)};", end=" ")
    print(f"and {memory:.1f} times the memory, {verdict(memory, at_most=2)}")

    for steps in (10_000, 1_000_000, 4_000_000):
        peak = run_process(sys.executable, "-c", SWEEP, MODEL, str(steps)).megabytes
        print(f"peak memory of 1,024 exponents over {steps:,} steps {peak:.0f} MB")
