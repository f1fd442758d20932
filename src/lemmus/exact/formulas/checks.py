"""Each formula against the numerical side: its search for equilibria, its Jacobians and its multipliers.

A check returns the formula with its present value, or raises Unchecked.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lemmus.arrays import Complexes, Floats, Integers, Mask
from lemmus.bifurcation.jury import characteristic_polynomial, jury_conditions
from lemmus.bifurcation.search import SearchBudget, find_cycles
from lemmus.engine.dynamics import Dynamics
from lemmus.exact.formulas.records import Formula, Solution
from lemmus.exact.formulas.samples import AGREEMENT, Unchecked, Values, evaluated, random_parameters
from lemmus.model.evaluate import evaluate
from lemmus.model.model import Model, life_cycle_of, system_of
from lemmus.model.vital_rates.life_cycle import LOW_DENSITY, SHARE_ROUNDING

# Rows of parameters at which closed forms are evaluated, and the first so many, at which equilibria are searched for.
SAMPLES = 1000
SEARCHED = 40
# A formula is shown only if it could be compared at this many samples.
FEWEST = 3
# Beside a multiplier larger than this, those near the unit circle have too few digits to be compared.
LARGEST_MULTIPLIER = 1e4
_SEARCH = SearchBudget(starts=40, quiet_rounds=2, rounds=5)


class Points(NamedTuple):
    """States with their parameters, and the numerical side's Jacobians there. `sample` numbers the rows."""

    sample: Integers
    parameters: Floats
    states: Floats
    jacobians: Floats
    multipliers: Complexes
    fixed: Mask

    def where(self, keep: Mask) -> "Points":
        return Points(*(field[keep] for field in self))  # type: ignore[arg-type]


def require(agrees: Mask | np.bool, usable: Mask) -> None:
    if wrong := int((usable & ~agrees).sum()):
        raise Unchecked(f"disagreed with the numerical side at {wrong} of {int(usable.sum())} random parameter sets")
    if usable.sum() < FEWEST:
        raise Unchecked("could not be checked, since too few of the random parameter sets allow a comparison")


def valued(formula: Formula, value: float | None) -> Formula:
    return replace(formula, value=float(value) + 0.0 if value is not None and np.isfinite(value) else None)


class Checks:
    """`densities` has the sums of states that formulas may name. `found` holds the numerical side's equilibria."""

    def __init__(self, model: Model, densities: Mapping[str, Formula], seed: int) -> None:
        self.model, self.system, self._densities = model, system_of(model), densities
        self.rng = np.random.default_rng(seed)
        self.rows = random_parameters(model, SAMPLES, self.rng)
        cycles = find_cycles(self.system, 1, self.rows[:SEARCHED], _SEARCH, self.rng).cycles
        sample = np.repeat(np.arange(SEARCHED), [len(found) for found in cycles])
        self.found = self.points(sample, self.rows[sample], np.concatenate(cycles).reshape(-1, self.system.size))
        self.described = np.zeros(len(self.found.sample), dtype=bool)

    @np.errstate(all="ignore")
    def points(self, sample: Integers, parameters: Floats, states: Floats) -> Points:
        """Those of the states at which the numerical side has accurate multipliers."""
        images, jacobians = Dynamics(self.system.graph).linearize(states, parameters)
        finite = np.asarray(np.isfinite(images).all(axis=1) & np.isfinite(jacobians).all(axis=(1, 2)))
        multipliers = np.linalg.eigvals(np.where(finite[:, None, None], jacobians, 0)).astype(complex)
        scale = np.abs(states) + (np.abs(jacobians) @ np.abs(states)[..., None])[..., 0]
        scale = np.where(self.system.domain.nonnegative, scale, scale.max(axis=1, keepdims=True, initial=0))
        fixed = np.asarray((np.abs(images - states) <= AGREEMENT * scale).all(axis=1))
        points = Points(sample, parameters, states, jacobians, multipliers, fixed)
        return points.where(finite & (np.abs(multipliers).max(axis=1, initial=0) < LARGEST_MULTIPLIER))

    def on_face(self, states: Floats, absent: Sequence[str]) -> Mask:
        domain, missing = self.system.domain, np.isin(self.model.states, absent)
        signs = np.where(missing, states == 0, states > 0) | ~domain.nonnegative
        return np.asarray((signs & ~domain.outside(states)).all(axis=1))

    def plausible(self, points: Points, absent: Sequence[str]) -> Mask:
        """Where the parameters could be real: no rate of a rare state is negative, and no survival is above 1."""
        missing = np.isin(self.model.states, absent)
        keep: Mask = np.asarray((points.jacobians[:, missing][:, :, missing] >= 0).all(axis=(1, 2)))
        if self.system.domain.counted.all():
            rows = np.vstack([self.rows[:1], points.parameters])
            images, rates = Dynamics(self.system.graph).linearize(np.zeros((len(rows), self.system.size)), rows)
            negative = (rates < 0).any(axis=(1, 2)) & (images == 0).all(axis=1)
            keep &= negative[0] | ~negative[1:]
        tables = [table for life_cycle in life_cycle_of(self.model) or () for table in life_cycle.table.by_season]
        for table in (table for table in tables if table.survival):
            rates = evaluate(table.graph, [np.full(len(keep), LOW_DENSITY)] * self.system.size, points.parameters.T)
            surviving = np.zeros((len(table.indices), len(keep)))
            np.add.at(surviving, [entry.column for entry in table.survival], rates[: len(table.survival)])
            keep &= (rates >= -SHARE_ROUNDING).all(axis=0) & (surviving <= 1 + SHARE_ROUNDING).all(axis=0)
        return keep

    def equilibria(self, absent: Sequence[str]) -> Points:
        return self.found.where(self.on_face(self.found.states, absent))

    def values(
        self,
        formulas: Sequence[Formula],
        parameters: Floats,
        states: Floats | None = None,
        more: Mapping[str, Floats] | None = None,
    ) -> Values:
        names = dict(zip(self.model.parameters, parameters.T, strict=True))
        if states is not None:
            names |= dict(zip(self.model.states, states.T, strict=True))
            sums = evaluated(list(self._densities.values()), names, len(states)).values
            names |= dict(zip(self._densities, sums.T, strict=True))
        return evaluated(formulas, {**names, **(more or {})}, len(parameters))

    def state(self, state: Mapping[str, Formula], absent: Sequence[str], parameters: Floats) -> tuple[Points, Floats]:
        """The samples at which a state in closed form lies on the face, and its values at every sample."""
        own = self.values(list(state.values()), parameters)
        states = own.values[:, : self.system.size]
        keep = own.steady() & self.on_face(states, absent) & np.isfinite(parameters).all(axis=1)
        points = self.points(np.flatnonzero(keep), parameters[keep], states[keep])
        names = [Formula(expression=name, latex="") for name in state]
        sums = self.values(names, points.parameters, points.states)
        agree = (
            np.abs(sums.values - own.values[points.sample]) <= AGREEMENT * np.abs(sums.values) + sums.noise / AGREEMENT
        )
        return points._replace(fixed=points.fixed & agree.all(axis=1)), own.values

    @np.errstate(all="ignore")
    def solution(self, solution: Solution, absent: Sequence[str], alone: bool) -> Solution | None:
        """None if it is never an equilibrium in the domain. If it is `alone`, it must cover all those on its face."""
        found, formulas = self.found, list(solution.state.values())
        given = self.values(formulas, found.parameters, found.states)
        actual = self.values([Formula(expression=n, latex="") for n in solution.state], found.parameters, found.states)
        scale = np.abs(actual.values).max(axis=1, keepdims=True) if self.system.domain.signed else np.abs(actual.values)
        residual = self.values(solution.equations, found.parameters, found.states)
        matches = (np.abs(given.values - actual.values) <= AGREEMENT * scale + given.noise).all(axis=1)
        # The noise is the effect of a nudge in the thirteenth digit, so this asks for a root to about eight digits.
        matches &= (np.abs(residual.values) <= residual.noise / AGREEMENT / 10).all(axis=1)
        on_face = self.on_face(found.states, absent)
        if solution.unknowns:
            usable = on_face & given.steady() & np.isfinite(residual.values).all(axis=1)
            if not alone and not (matches & usable).any():
                return None
            require(matches, usable if alone else usable & matches)
            self.described |= matches & on_face
            return solution
        points, values = self.state(solution.state, absent, self.rows)
        if not len(points.sample):
            return None
        require(points.fixed, np.ones_like(points.fixed))
        self.described |= matches | (on_face & ~given.steady() & np.isfinite(given.values).all(axis=1))
        exists = self.on_face(values[:1, : self.system.size], absent)[0]
        state = {
            n: valued(f, v if exists else None) for (n, f), v in zip(solution.state.items(), values[0], strict=True)
        }
        return replace(solution, state=state)

    def include(self, solution: Solution, absent: Sequence[str]) -> None:
        """Add points of a checked closed form to the equilibria, since the search may have met too few of them."""
        points = self.state(solution.state, absent, self.rows)[0]
        points = points.where((points.sample >= SEARCHED) & (np.arange(len(points.sample)) < 2 * SEARCHED))
        self.found = Points(*(np.concatenate(pair) for pair in zip(self.found, points, strict=True)))
        self.described = np.concatenate([self.described, points.fixed])

    @np.errstate(all="ignore")
    def _compare(
        self, formulas: Sequence[Formula], points: Points, expected: Floats, scale: Floats, more: Mapping[str, Floats]
    ) -> list[Formula]:
        given = self.values(formulas, points.parameters, points.states, more)
        agrees = (np.abs(given.values - expected) <= AGREEMENT * (scale + np.abs(expected))).all(axis=1)
        require(agrees, given.steady(scale) & np.isfinite(expected).all(axis=1))
        present = given.values[points.sample == 0]
        return [valued(f, present[0, k] if len(present) == 1 else None) for k, f in enumerate(formulas)]

    def jacobian(self, rows: Sequence[Sequence[Formula]], absent: Sequence[str]) -> tuple[tuple[Formula, ...], ...]:
        points, n = self.equilibria(absent), self.system.size
        # Entry (i, j) is measured in units of state i over state j.
        units = np.where(self.system.domain.nonnegative, np.where(points.states > 0, points.states, np.nan), 1.0)
        scale = np.nan_to_num(units[:, :, None] / units[:, None, :]).reshape(-1, n * n)
        flat = self._compare([f for row in rows for f in row], points, points.jacobians.reshape(-1, n * n), scale, {})
        return tuple(tuple(flat[k : k + n]) for k in range(0, n * n, n))

    def polynomial(
        self, coefficients: Mapping[str, Formula], whole: Formula, variable: str, absent: Sequence[str]
    ) -> dict[str, Formula]:
        points = self.equilibria(absent)
        at = self.rng.uniform(0.5, 1, len(points.sample))
        expected = np.column_stack([self._coefficients(points), np.prod(at[:, None] - points.multipliers, axis=1).real])
        checked = self._compare([*coefficients.values(), whole], points, expected, _size(points), {variable: at})
        return dict(zip(coefficients, checked, strict=False))

    def jury(
        self, conditions: Mapping[str, Formula], names: Sequence[str], absent: Sequence[str]
    ) -> dict[str, Formula]:
        points = self.equilibria(absent)
        table = [[c.value for c in jury_conditions(roots)] for roots in points.multipliers]
        expected = np.array(table).reshape(len(table), self.system.size + 1)[:, : len(conditions)]
        # Jury's table divides by 1 - k^2, so it says nothing once a ratio k is 1 or -1.
        expected[(np.abs(expected[:, 2:-1]) < AGREEMENT**0.5).any(axis=1)] = np.nan
        more = dict(zip(names, self._coefficients(points).T, strict=True))
        checked = self._compare(list(conditions.values()), points, expected, _size(points), more)
        return dict(zip(conditions, checked, strict=True))

    def _coefficients(self, points: Points) -> Floats:
        return np.array([characteristic_polynomial(m)[1:] for m in points.multipliers]).reshape(-1, self.system.size)


def _size(points: Points) -> Floats:
    """A bound on the coefficients of each characteristic polynomial."""
    return np.asarray(np.prod(1 + np.abs(points.multipliers), axis=1)[:, None])
