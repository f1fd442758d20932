"""What is reported about the fate of an orbit."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Literal, TypeAlias

from lemmus.arrays import Floats
from lemmus.records import Record

AttractorType: TypeAlias = Literal[
    "equilibrium",
    "cycle",
    "invariant-curve",
    "torus",
    "chaotic",
    "heteroclinic",
    "extinction",
    "divergent",
    "unresolved",
]
Synchrony: TypeAlias = Literal["in phase", "nearly in phase", "out of phase", "unequal"]

PERIODIC = ("extinction", "equilibrium", "cycle")
"""The types whose `points` are one whole period."""
APERIODIC = ("invariant-curve", "torus", "chaotic")
"""The types whose `points` are a sample."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Attractor(Record):
    """Where an orbit ends up. Fields that have no meaning for the type are None.

    Attributes
    ----------
    type, reason, continuum
        `reason` says why an orbit is unresolved, or how it diverges. `continuum` says that this is one of a continuous
        family, none of which attracts.
    period, pieces, rotation_number
        The rotation number lies in [0, 1/2]. For a curve in k pieces it is that of the k-th iterate.
    lyapunov, lyapunov_error
        The largest exponent per step, and its uncertainty.
    points, state
        A row for each of some consecutive points (exactly one period of a cycle), and the first of them. A value that
        is too small for a double is given as the least one.
    log10_minimum, extent
        How low each state falls, however low that is; and the range of each state and total over a long run.
    means, mean_errors
        The long-run mean of each state, total and output, by name. On a curve, torus or chaos they have errors.
    found_at
        In an analysis, the value of the varied parameter to which the points and means belong.
    share, share_error
        The fraction of the sampled starts that end here, and its standard error.
    absent, invasion_exponent, invasion_error
        The states that die out, and their growth rate per step when rare, with its error.
    single_year_class
        The states of each population that has only one class present at a time.
    sequence
        For a heteroclinic cycle, the states of each community in order of replacement. `points` then cover one lap.
    identity
        In an analysis, attractors with the same identity are one, which changes continuously with the parameter.
    synchrony, copy_of
        Where the model has interchangeable parts, such as equal patches: how they move together, and the position in
        the same list of an earlier attractor of which this one is a mirror image.
    by_season
        With seasons, by point, season and state: the state just before that season acts. Of an attractor without a
        period, it has the first points only.
    """

    _axes: ClassVar = {
        "state": "states",
        "points": "n states",
        "log10_minimum": "states",
        "by_season": "years seasons states",
    }

    type: AttractorType
    period: int | None = None
    pieces: int | None = None
    lyapunov: float | None = None
    lyapunov_error: float | None = None
    rotation_number: float | None = None
    state: Floats | None = None
    points: Floats | None = None
    absent: tuple[str, ...] = ()
    share: float | None = None
    share_error: float | None = None
    invasion_exponent: float | None = None
    invasion_error: float | None = None
    single_year_class: tuple[str, ...] = ()
    identity: int | None = None
    reason: str | None = None
    log10_minimum: Floats | None = None
    extent: Mapping[str, tuple[float, float]] | None = None
    sequence: tuple[tuple[str, ...], ...] = ()
    means: Mapping[str, float] | None = None
    mean_errors: Mapping[str, float] | None = None
    found_at: float | None = None
    continuum: bool = False
    synchrony: Synchrony | None = None
    copy_of: int | None = None
    by_season: Floats | None = None
