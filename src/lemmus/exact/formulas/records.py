"""Formulas as text in the model file's syntax, so that they can be saved, and read without SymPy."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from lemmus.records import Record


@dataclass(frozen=True, kw_only=True, repr=False)
class Formula(Record):
    """An expression that was derived from a model.

    Attributes
    ----------
    expression : str
        In the model file's syntax.
    latex : str
        The same in LaTeX.
    value : float or None
        Its value at the model's parameters, where it has one.
    """

    expression: str
    latex: str
    value: float | None = None

    @property
    def sympy(self) -> Any:
        """The SymPy expression, in which each name is a plain `sympy.Symbol`."""
        from lemmus.exact.formulas.reading import read

        return read(self.expression)


@dataclass(frozen=True, kw_only=True, repr=False)
class Solution(Record):
    """The states and densities at an equilibrium.

    Without `equations` they are in closed form. Otherwise they depend on `unknowns`, for which each equation is 0.
    """

    state: Mapping[str, Formula]
    unknowns: tuple[str, ...] = ()
    equations: tuple[Formula, ...] = ()


@dataclass(frozen=True, kw_only=True, repr=False)
class EquilibriumFormulas(Record):
    """The equilibria at which the `absent` states are 0, and what decides their stability.

    `coefficients` holds those of the characteristic polynomial after its leading 1, by the names that `jury` uses.
    Stability needs each entry of `jury` to be positive. What could not be derived or checked is left empty.
    """

    absent: tuple[str, ...]
    solutions: tuple[Solution, ...]
    jacobian: tuple[tuple[Formula, ...], ...]
    coefficients: Mapping[str, Formula]
    polynomial: Formula | None
    jury: Mapping[str, Formula]


@dataclass(frozen=True, kw_only=True, repr=False)
class Threshold(Formula):
    """The value of a parameter at which entry `equilibrium` of the result's equilibria has a bifurcation.

    It is one of this `type` where each of `conditions` is positive. If each of `stability` is positive too, no other
    multiplier is outside the unit circle, so that stability changes here; `stability` is None if that is not known.
    `changes_stability` says whether it does at the model's parameters. `cosine` is the real part of a Neimark-Sacker
    point's multipliers.
    """

    type: str
    equilibrium: int
    state: Mapping[str, Formula]
    conditions: tuple[Formula, ...]
    stability: tuple[Formula, ...] | None
    cosine: Formula | None = None
    changes_stability: bool | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class ImplicitThreshold(Record):
    """A threshold that was not solved for the parameter: it lies where `equation`, in the parameters alone, is 0."""

    type: str
    equilibrium: int
    equation: Formula
