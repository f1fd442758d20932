"""What is reported about a projection matrix."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from lemmus.arrays import Complexes, Floats
from lemmus.records import Record


@dataclass(frozen=True, kw_only=True, repr=False)
class LifeHistory(Record):
    """`parity` is "semelparous" if no individual reproduces in two steps of its life, and otherwise "iteroparous".

    `timing` is "precocious" if those that mature spend on average less than two steps immature, and otherwise
    "delayed". `steps_immature` is that mean, and `breed_again` the chance that a first brood is followed by another.
    A trace of fecundity does not count as breeding, for any of the four.
    """

    parity: str
    timing: str
    steps_immature: float
    breed_again: float


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class VitalStatistics(Record):
    """The demography of one population under a fixed projection `matrix`, the sum of `survival` and `fecundity`.

    A quantity that is undefined is None, one that is unbounded is infinite, and `undefined` gives the reason for either
    under the quantity's name. `stable_structure` sums to 1, and its product with `reproductive_value` is 1. Times are
    in steps. `notes` say what the form of the life cycle means, and `assumptions` what was taken for granted.
    """

    _axes: ClassVar = {
        **dict.fromkeys(("stages", "stable_structure", "reproductive_value", "life_expectancy"), "n"),
        **dict.fromkeys(("sensitivities", "elasticities", "matrix", "survival", "fecundity"), "n n"),
    }

    population: str | None = None
    stages: tuple[str, ...]
    growth_rate: float | None = None
    stable_structure: Floats | None = None
    reproductive_value: Floats | None = None
    net_reproductive_rate: float | None = None
    generation_time: float | None = None
    mean_age_of_parents: float | None = None
    cohort_generation_time: float | None = None
    life_expectancy: Floats | None = None
    damping_ratio: float | None = None
    sensitivities: Floats | None = None
    elasticities: Floats | None = None
    irreducible: bool | None = None
    primitive: bool | None = None
    imprimitivity_index: int | None = None
    life_history: LifeHistory | None = None
    eigenvalues: Complexes | None = None
    matrix: Floats | None = None
    survival: Floats | None = None
    fecundity: Floats | None = None
    undefined: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()
