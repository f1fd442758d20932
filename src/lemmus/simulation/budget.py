"""How long orbits may run, and how much memory their records may take."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from lemmus.arrays import Integers
from lemmus.model.system import System

# Numbers in one recorded array (8 MB). Judging it takes a few temporaries of the same size.
RECORDED = 2**20
# No record is cut shorter than this, however many states there are.
SHORTEST_RECORD = 512
# However large the model, it gets this many rounds: about 110,000 steps.
FEWEST_ROUNDS = 4


class Round(NamedTuple):
    """An orbit runs for `steps` with a tangent, in `blocks` of equal length, and is then watched for `window` more."""

    steps: int
    blocks: int
    window: int


@dataclass(frozen=True, kw_only=True)
class OrbitBudget:
    """The effort spent on an orbit. Each round is longer than the last, and only doubtful orbits go on to the next.

    A cycle is accepted in any round. A curve or chaos needs a round of `curve_steps` or `chaos_steps`, because either
    may be a transient. Chaos needs four times as many beside another attractor, or if a tangent's logarithm grows by
    less than `strong_growth` in the round. Newton's method is used for up to `newton_states`. `work` caps steps times
    operations in one round, so that large models stop earlier. `pieces_window` points are searched for the pieces of a
    chaotic set, and `points` are kept.
    """

    rounds: tuple[Round, ...]
    curve_steps: int
    chaos_steps: int
    strong_growth: float = 1000.0
    newton_states: float = inf
    work: float
    longest_period: int = 2**10
    pieces_window: int = 2**12
    points: int = 2**8

    def rounds_for(self, system: System) -> tuple[Round, ...]:
        affordable = sum(length.steps * len(system.graph.nodes) <= self.work for length in self.rounds)
        return self.rounds[: max(affordable, FEWEST_ROUNDS)]

    def step_limit(self, system: System) -> int:
        return sum(length.steps + length.window for length in self.rounds_for(system))


@dataclass(frozen=True, kw_only=True)
class CensusBudget:
    """The effort of a census.

    Starts run for each number of `steps` in turn. After the round numbered `first_look`, and up to `looks` times after
    the last, one uncaught start a site is classified under `orbit`. An orbit within `radius` of a cycle, relative, has
    arrived. A point set has `points` points. A round that would take more than `work` operations is left out.
    Those of a curve are spread over `curve_stretch` times as many steps, since an orbit may go round it very slowly.
    """

    steps: tuple[int, ...]
    first_look: int
    looks: int
    radius: float
    points: int
    orbit: OrbitBudget
    work: float
    curve_stretch: int = 1


CHART = OrbitBudget(
    rounds=(
        Round(192, 4, 64),
        Round(512, 4, 256),
        Round(1024, 4, 1024),
        Round(2048, 8, 1024),
        *(Round(2**k, 8, 2**k) for k in (12, 13, 14)),
    ),
    curve_steps=2**11,
    chaos_steps=2**11,
    strong_growth=60.0,
    # Newton's method costs the cube of the number of states. Over so many cells, iterating is cheaper beyond this.
    newton_states=24,
    work=inf,
)
SWEEP = OrbitBudget(
    rounds=(
        Round(2**10, 4, 2**8),
        Round(2**12, 8, 2**11),
        Round(2**14, 16, 2**12),
        Round(2**16, 16, 2**14),
        Round(2**18, 32, 2**16),
    ),
    curve_steps=2**14,
    chaos_steps=2**14,
    work=1e8,
)
THOROUGH = OrbitBudget(
    rounds=(*SWEEP.rounds, Round(2**20, 32, 2**18), Round(2**22, 32, 2**19), Round(2**24, 32, 2**21)),
    curve_steps=2**20,
    chaos_steps=2**22,
    work=2e9,
    longest_period=2**14,
    pieces_window=2**17,
    points=2**12,
)


def record_length(system: System, wanted: int) -> int:
    """`wanted`, halved until one orbit's record fits in memory."""
    while wanted > SHORTEST_RECORD and wanted * system.size > RECORDED:
        wanted //= 2
    return wanted


def batches(rows: Integers, numbers_each: int) -> Iterator[Integers]:
    """`rows` in groups whose records fit in memory."""
    size = max(1, RECORDED // numbers_each)
    for first in range(0, len(rows), size):
        yield rows[first : first + size]
