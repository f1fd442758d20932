"""The time loop of a particle filter, in the plain loops that `engine.scalar` compiles.

A particle is a row of `width` numbers: its own number, the logarithm of its weight, and then what it hands on.
"""

from math import inf

from lemmus.arrays import Floats
from lemmus.engine.scalar import Kernel

LOG_WEIGHT, INHERITED = 1, 2
# What is noted of each step that has counts: the greatest log-weight, the sum of the weights relative to it, the sum
# of their squares, and the particles that have broken a limit of the model.
HEAVIEST, WEIGHT_SUM, WEIGHT_SQUARES, BROKEN_PARTICLES, NOTED = range(5)


def filter_steps(
    move: Kernel,
    weigh: Kernel,
    work: Floats,
    particles: Floats,
    spare: Floats,
    count: int,
    width: int,
    parameters: Floats,
    fixed: int,
    schedule: Floats,
    varying: int,
    offsets: Floats,
    steps: int,
    weights: Floats,
    heaviest: Floats,
    scratch: Floats,
    notes: Floats,
) -> int:
    """Returns 1 if the particles have ended up in `spare`. The other array then has them before the last resampling.

    Each row of the `schedule` goes after the `fixed` parameters in turn. `move` is the step, which also adds to the
    log-weights, and `weigh` gives exp(x - heaviest). A step whose offset is negative has no counts.
    """
    swapped = 0
    for step in range(steps):
        for i in range(varying):
            parameters[fixed + i] = schedule[step * varying + i]
        if swapped == 0:
            move(work, particles, parameters, scratch, scratch, scratch, scratch, 0, count, 1, 0, 0, 0, 0)
        else:
            move(work, spare, parameters, scratch, scratch, scratch, scratch, 0, count, 1, 0, 0, 0, 0)
        if offsets[step] >= 0:
            now = particles if swapped == 0 else spare
            note = notes[step * NOTED :]
            _gather_weights(now, count, width, weights, note)
            heaviest[0] = note[HEAVIEST] if note[HEAVIEST] > -inf else 0.0
            weigh(work, weights, heaviest, scratch, scratch, scratch, scratch, 0, count, 1, 0, 0, 0, 0)
            _choose_parents(weights, count, offsets[step], scratch, note)
            _inherit(now, spare if swapped == 0 else particles, count, width, scratch)
            swapped = 1 - swapped
    return swapped


def _gather_weights(particles: Floats, count: int, width: int, weights: Floats, note: Floats) -> None:
    heaviest = -inf
    broken = 0
    for i in range(count):
        value = particles[i * width + LOG_WEIGHT]
        broken += 0 if value < inf else 1
        value = value if value < inf else -inf
        weights[i] = value
        heaviest = max(heaviest, value)
    note[HEAVIEST] = heaviest
    note[BROKEN_PARTICLES] = broken


def _choose_parents(weights: Floats, count: int, offset: float, parents: Floats, note: Floats) -> None:
    """Systematic resampling, without a branch to mispredict. Each parent is written where its first child goes."""
    total = 0.0
    squares = 0.0
    for i in range(count):
        squares += weights[i] * weights[i]
        total += weights[i]
        weights[i] = total
        parents[i] = 0.0
    note[WEIGHT_SUM] = total
    note[WEIGHT_SQUARES] = squares
    if total > 0:
        scale = count / total
        for i in range(1, count):
            parents[min(int(weights[i - 1] * scale + offset), count)] = i
    else:
        # No particle can give the counts, so all go on.
        for i in range(count):
            parents[i] = i


def _inherit(particles: Floats, children: Floats, count: int, width: int, parents: Floats) -> None:
    parent = 0
    for i in range(count):
        parent = max(parent, int(parents[i]))
        source = particles[parent * width :]
        child = children[i * width :]
        child[LOG_WEIGHT] = 0.0
        for k in range(INHERITED, width):
            child[k] = source[k]
