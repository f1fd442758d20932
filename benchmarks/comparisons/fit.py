"""The particle filter beside `particles` and pypomp, and a whole fit beside the first release's demo."""

import json
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from measure import run_process, take_turns, use_one_core, verdict
from workloads import MAIN, OWN_MODELS

import lemmus
from comparisons.release import analysis, released_source
from lemmus.fitting.particles import ParticleFilter
from lemmus.fitting.space import SearchSpace
from lemmus.tables.series.reading import CountOptions, read_counts

PARTICLES, STEPS, ROUNDS = 10_000, 100, 5
BENCHMARKS = Path(__file__).parents[1]
# The peers need other versions of NumPy and JAX, so `make bench` gives each an environment of its own.
PEERS = {"particles": 3, "pypomp": 6}
# One pass's log-likelihood has a standard deviation of about 0.2.
AGREEMENT = 1.0
BEETLES_FREE = "b,c_el,c_ea,c_pa,mu_l,mu_a,s_l,s_p,s_a,rho_lp,rho_la,rho_pa"


def counts(steps):
    rng, n, seen = np.random.default_rng(0), 7.0, []
    for _ in range(steps):
        n *= 44.7 * np.exp(0.3 * rng.standard_normal() - n)
        seen.append(int(rng.poisson(10 * n)))
    return seen


def our_filter(seen, particles):
    import pandas

    space = SearchSpace.of(lemmus.load(OWN_MODELS / "noisy" / "counted.toml"), {})
    data = pandas.DataFrame({"time": range(1, len(seen) + 1), "y": seen})
    found = ParticleFilter(space, read_counts(data, ["y"], None, CountOptions(start_time=0)), 1)
    return lambda: found.run(np.empty((1, 0)), particles, np.random.default_rng(0)).log_likelihoods.sum()


def least_time(function):
    return min(take_turns({"": function}, ROUNDS)[""])


def filters():
    seen = counts(STEPS)
    ours = our_filter(seen, PARTICLES)
    for name, least in PEERS.items():
        python = BENCHMARKS.parent / f".venv-bench-{name}" / "bin" / "python"
        command = [python, "-m", f"peers.filter_{name}", json.dumps([seen, PARTICLES, ROUNDS])]
        theirs, value = json.loads(subprocess.run(command, cwd=BENCHMARKS, check=True, stdout=subprocess.PIPE).stdout)
        if abs(value - ours()) > AGREEMENT:
            sys.exit(f"the log-likelihood of {name} is {value:.2f}, and that of Lemmus {ours():.2f}")
        own, theirs = (seconds / PARTICLES / STEPS * 1e9 for seconds in (least_time(ours), theirs))
        print(f"a particle's step {own:.1f} ns, {name} {theirs:.1f} ns: {theirs / own:.1f} times,", end=" ")
        print(verdict(theirs / own, at_least=least))
    for title, larger in (
        ("rows", our_filter(counts(10 * STEPS), PARTICLES)),
        ("particles", our_filter(seen, 10 * PARTICLES)),
    ):
        print(f"ten times the {title} take {least_time(larger) / least_time(ours):.1f} times as long")


def whole_fit():
    beetles, lemmus_command = OWN_MODELS / "noisy" / "beetles.toml", (sys.executable, "-m", "lemmus")
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder) / "counts.csv"
        lemmus.simulate(beetles, steps=18, runs=4, keep=4).to_pandas("runs").to_csv(data, index=False)
        if (released := released_source(folder)) is None:
            return
        fit = partial(run_process, *lemmus_command, "fit", beetles, data, "--free", BEETLES_FREE)
        demo = partial(
            run_process, *lemmus_command, *analysis(MAIN.model), env=os.environ | {"PYTHONPATH": str(released)}
        )
        ours, theirs = map(min, take_turns({"fit": fit, "demo": demo}, 2).values())
    print(f"the beetles' fit {ours:.1f} s, the release's demo {theirs:.1f} s: {ours / theirs:.2f} of it,", end=" ")
    print(verdict(ours / theirs, at_most=3))


def main():
    whole_fit()
    use_one_core()
    filters()
