"""The risk of a threshold over many noisy runs, on one core, beside Numba, JAX and NumPy."""

import sys
from functools import partial

from measure import take_turns, use_one_core, verdict
from workloads import OWN_MODELS

import lemmus
from lemmus.model.noise.condition import condition_graph
from lemmus.stochastic.process import NoisySystem
from lemmus.stochastic.runs import Runs, tallies

RUNS, STEPS, ROUNDS = 100_000, 1000, 4
# A peer's time is in proportion to its runs, so it is timed on this many.
PEER_RUNS = 20_000
# Five standard errors of a share of the peer's runs.
AGREEMENT = 2.5 / PEER_RUNS**0.5


def risk(model, threshold, runs):
    """The part of `simulate` that the peers do too: without its quantiles, its long-run rates and its skeleton."""
    system = NoisySystem.of(model, 0, 1)
    condition = condition_graph(f"total < {threshold}", system.noise, model.parameters, system.skeleton.domain.counted)
    plan = Runs.of(system, system.skeleton.initial, STEPS, condition)
    (tally,) = tallies(plan, plan.parameters[None], range(runs), 1, None, lambda _: None)
    return tally.hits.sum() / runs


def compare(title, model, threshold, peers, least, *more):
    calls = {"Lemmus": partial(risk, model, threshold, RUNS)}
    calls |= {name: partial(peer, PEER_RUNS, STEPS, threshold, *more) for name, peer in peers.items()}
    risks = {name: call() for name, call in calls.items()}
    if max(risks.values()) - min(risks.values()) > AGREEMENT:
        sys.exit(f"{title}: the risks differ: {risks}")
    times = {name: min(turns) for name, turns in take_turns(calls, ROUNDS).items()}
    ours = times["Lemmus"] / RUNS / STEPS * 1e9
    print(f"\n{title}, with a risk of {risks['Lemmus']:.3f}\n  {'Lemmus':<8}{ours:8.2f} ns a step")
    for name in peers:
        theirs = times[name] / PEER_RUNS / STEPS * 1e9
        print(f"  {name:<8}{theirs:8.2f} ns {theirs / ours:6.2f} times  {verdict(theirs / ours, at_least=least)}")
    whole = partial(lemmus.simulate, model, runs=RUNS, steps=STEPS, risk=f"total < {threshold}", threads=1)
    print(f"  The runs take {times['Lemmus']:.2f} s, and all of simulate {min(take_turns({'': whole}, 2)['']):.2f} s.")
    return times["Lemmus"]


def main():
    use_one_core()
    from peers.noisy_runs import birds_with_numpy, with_jax, with_numba

    ricker, birds = lemmus.load(OWN_MODELS / "noisy" / "ricker.toml"), lemmus.load("small-population")
    usual = compare("Ricker", ricker, 0.001, {"Numba": with_numba("ricker"), "JAX": with_jax("ricker")}, 3)
    peers = {"Numba": with_numba("beetles"), "JAX": with_jax("beetles")}
    compare("Flour beetles", lemmus.load("lpa-noisy"), 25, peers, 3)
    peers = {"Numba": with_numba("birds"), "NumPy": birds_with_numpy}
    compare("Birds in their tens", birds, 3, peers, 1, 1)
    millions = lemmus.load(OWN_MODELS / "noisy" / "millions.toml")
    compare("Birds in their millions", millions, 1_000_000, peers, 1, 100_000)
    ratio = min(take_turns({"more": partial(risk, ricker, 0.001, 10 * RUNS)}, 1)["more"]) / usual
    print(f"\nten times the runs take {ratio:.1f} times as long, {verdict(ratio, at_most=11)}")
