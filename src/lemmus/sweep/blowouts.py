"""Where equal parts that fluctuate chaotically in phase stop staying together."""

from collections.abc import Iterator, Sequence

import numpy as np

from lemmus.arrays import Floats, Integers
from lemmus.simulation.matching import CensusEntry
from lemmus.simulation.synchrony import synchronous_exponents, synchrony
from lemmus.simulation.tolerances import SIGNIFICANT
from lemmus.sweep.records import Event
from lemmus.sweep.sweep import Sweep

# Steps at each value of the sweep, and then on a finer grid of so many values across the change of sign.
SWEEP_STEPS, FINE_STEPS, FINE_VALUES = 2**14, 2**20, 32
# Values in a row that must have one sign on each side. Among periodic windows it changes at every turn.
LASTING = 4
# The share of the values among those at which the parts must be chaotic.
MOSTLY_CHAOTIC = 0.75
# Blowouts that are bracketed at the default effort.
MOST_BLOWOUTS = 4


def blowouts(sweep: Sweep, identities: Sequence[list[CensusEntry]]) -> Iterator[Event]:
    """The changes of sign of the growth rate of differences, along the chaotic attractor on which there are none."""
    symmetry = sweep.community.symmetry
    together = {
        entry.site: (identity, entry)
        for identity, members in enumerate(identities if symmetry else ())
        for entry in members
        if entry.attractor.type == "chaotic" and synchrony(symmetry, entry.attractor) == "in phase"
    }
    if not together:
        return
    known, sites = np.array(sorted(together)), np.arange(len(sweep.values))
    nearest = known[np.abs(sites[:, None] - known).argmin(axis=1)]
    states = np.array([together[site][1].attractor.state for site in nearest.tolist()])
    ensemble, units = sweep.census.ensemble(sites, states), sweep.census.typical
    chaotic = _signs(*synchronous_exponents(ensemble, symmetry, units, SWEEP_STEPS, across=False)) > 0
    signs = _signs(*synchronous_exponents(ensemble, symmetry, units, SWEEP_STEPS, across=True))
    sure, found = np.flatnonzero(chaotic & (signs != 0)), 0
    for k in np.flatnonzero(np.diff(signs[sure])).tolist():
        before, after = sure[max(k + 1 - LASTING, 0) : k + 1], sure[k + 1 : k + 1 + LASTING]
        lasts = min(len(before), len(after)) == LASTING and not (np.ptp(signs[before]) or np.ptp(signs[after]))
        if not lasts or chaotic[before[0] : after[-1]].mean() < MOSTLY_CHAOTIC:
            continue
        if (found := found + 1) > MOST_BLOWOUTS * sweep.effort:
            return
        side = int(signs[after[0]])
        inner = before[-1] if side > 0 else after[0]
        low, high = _narrowed(sweep, sweep.values[[before[-1], after[0]]], states[inner], units[inner], side)
        parts = ", ".join(sweep.system.states[i] for i in symmetry.classes[0][:4])
        note = f"chaos with {parts} in phase loses its stability {'above' if side > 0 else 'below'} this, and they part"
        yield Event(type="blowout", start=low, end=high, identity=together[nearest[inner]][0], note=note)


def _signs(rate: Floats, error: Floats) -> Integers:
    return np.where(np.abs(rate) > SIGNIFICANT * error, np.sign(rate), 0).astype(np.intp)


def _narrowed(sweep: Sweep, ends: Floats, state: Floats, units: Floats, side: int) -> tuple[float, float]:
    values = np.linspace(ends[0], ends[1], FINE_VALUES)
    ensemble = sweep.ensemble(values, state)
    steps = sweep.census.affordable(FINE_STEPS, 4 * FINE_VALUES)
    signs = side * _signs(*synchronous_exponents(ensemble, sweep.community.symmetry, units, steps, across=True))
    signs[0], signs[-1] = -1, 1
    # Everything between the first value that is not surely on one side and the last that is not surely on the other.
    return float(values[np.argmax(signs >= 0) - 1]), float(values[FINE_VALUES - np.argmax(signs[::-1] <= 0)])
