"""The populations of a model, each with its projection matrix at any state."""

from dataclasses import dataclass, replace
from itertools import combinations
from types import MappingProxyType

import numpy as np

from lemmus.arrays import Floats, Integers, Mask
from lemmus.bifurcation.faces import invariant_faces, year_round
from lemmus.bifurcation.limits import when_rare
from lemmus.lifecycle.factoring import Factored, NoMatrix, factored
from lemmus.lifecycle.projection import projection_of
from lemmus.lifecycle.split import chosen_births
from lemmus.lifecycle.statistics import vital_statistics, without_matrix
from lemmus.lifecycle.vitals import VitalStatistics
from lemmus.model.evaluate import evaluate
from lemmus.model.model import Model, life_cycle_of, system_of
from lemmus.model.names import listed
from lemmus.model.system import System
from lemmus.model.transformations.vanishing import rough_at_zero
from lemmus.model.vital_rates.life_cycle import LifeCycle
from lemmus.simulation.community import populations
from lemmus.simulation.starts import default_start
from lemmus.tables.cells import MAX_RATE

# Two rates that agree to this share are one formula: a thousand times their rounding.
SAME_VITAL_RATE = 1e-12
# So few that crowding is below rounding, though their proportions still count.
SCARCE = 1e-60
# A matrix whose growth rate is this near to that of the map is the one that rare populations come to.
SAME_GROWTH_RATE = 1e-7


@dataclass(frozen=True, eq=False)
class Species:
    """The states that come and go together. `rates` is None where the model gives only their equations.

    `typical` is a state of the whole model on its own scale, and `reproduction` the user's choice of entries.
    """

    name: str
    members: Integers
    system: System
    rates: LifeCycle | None
    typical: Floats
    reproduction: str | None

    @property
    def stages(self) -> tuple[str, ...]:
        return tuple(self.system.states[i] for i in self.members)

    def when_rare(self, start: Floats) -> VitalStatistics:
        """The demography where all populations are empty, with any traits and frequencies as at `start`."""
        system, counted = self.system, self.system.domain.counted
        empty = np.where(counted, 0.0, start)
        notes = []
        if counted.any() and not counted.all():
            notes.append("At low density, the traits and frequencies were held at their starting values.")
        found = self.statistics(empty)
        if self._depends_on_proportions(empty):
            state, (growth,) = when_rare(system, empty[None, None], system.values, ~self._own)
            if np.isfinite(growth):
                shape = np.exp(state.logs[0, 0] - state.logs[0, 0, self.members].max())
                found = self.statistics(np.where(self._own, SCARCE * shape, empty))
                if not np.isclose(found.growth_rate or 0, np.exp(growth), rtol=SAME_GROWTH_RATE):
                    found = without_matrix(self.stages, self.name, "rare populations settle on no one structure")
                    undefined = {name: why for name, why in found.undefined.items() if name != "growth_rate"}
                    found = replace(found, growth_rate=float(np.exp(growth)), undefined=MappingProxyType(undefined))
                notes.append(
                    f"Even at low density the rates of {self.name} depend on its structure, so the map has no Jacobian "
                    "there. They are taken at the structure that rare populations come to, and held fixed."
                )
        return replace(found, assumptions=(*found.assumptions, *notes))

    @property
    def _own(self) -> Mask:
        return np.isin(np.arange(self.system.size), self.members)

    def _depends_on_proportions(self, empty: Floats) -> bool:
        if len(self.members) == 1 or not rough_at_zero(self.system.graph):
            return False
        shapes = SCARCE * np.random.default_rng(0).uniform(1, 2, (2, self.system.size))
        try:
            first, second = (np.add(*self._split(np.where(self._own, shape, empty))[:2]) for shape in shapes)
        except NoMatrix:
            return False
        return bool(np.abs(first - second).max() > SAME_VITAL_RATE * np.abs(first).max())

    def statistics(self, state: Floats, advise: bool = True) -> VitalStatistics:
        """The demography with every rate held at its value at `state`. To `advise` is to say how to change a guess."""
        try:
            survival, fecundity, assumptions = self._split(state, advise)
            lowest = np.minimum(survival, fecundity)
            for i, j in np.argwhere(~((lowest >= 0) & (survival + fecundity <= MAX_RATE)))[:1]:
                fault = "negative" if lowest[i, j] < 0 else "not finite"
                raise NoMatrix(f"the rate per head from {self.stages[j]} to {self.stages[i]} is {fault} here")
        except NoMatrix as error:
            return without_matrix(self.stages, self.name, str(error))
        projection = projection_of(survival=survival, fecundity=fecundity, stages=self.stages, assumptions=assumptions)
        return vital_statistics(projection, self.name)

    @np.errstate(all="ignore")
    def _split(self, state: Floats, advise: bool = False) -> tuple[Floats, Floats, list[str]]:
        if self.rates is not None:
            return (*self.rates.matrices(state if state.any() else None), [])
        if not (domain := self.system.domain).counted.any():
            what = 'may be negative (domain = "real")' if domain.signed else "are frequencies or traits"
            raise NoMatrix(f"the states {what}, so they are not counts of individuals")
        terms = factored(self.system, self.members, state)
        matrix = terms.matrix
        notes = []
        if self.reproduction is not None:
            fecundity = np.where(chosen_births(self.reproduction, len(matrix)), matrix, 0.0)
        else:
            fecundity, guess = self._guessed_births(terms)
            advice = "To change that, use --reproduction or give the vital rates in [populations]."
            notes.append(f"{guess} {advice}" if advise else guess)
        if terms.ambiguous:
            notes.append(f"A product of two stages of {self.name} was counted as a rate per head of one of them.")
        return np.where(fecundity == matrix, 0.0, matrix - fecundity), fecundity, notes

    def _guessed_births(self, terms: Factored) -> tuple[Floats, str]:
        """Reproduction is what enters the newborn stage. The guess is the same at every state."""
        rare = self.typical.copy()
        rare[self.members] = 0
        low = factored(self.system, self.members, rare)
        usual = factored(self.system, self.members, self.typical).matrix
        between = low.matrix * ~np.eye(len(usual), dtype=bool)
        rows = np.flatnonzero((between > 1).any(axis=1)) if (between > 1).any() else np.array([0])
        if len(sexes := self._born_of_pairs()) > 1:
            rows = sexes
        fecundity, parts = np.zeros_like(usual), []
        for row in rows.tolist():
            fecundity[row] = terms.matrix[row]
            room = 1 - np.delete(low.matrix[:, row], rows).sum()
            stay, name = low.matrix[row, row], self.stages[row]
            if 0 < low.constant[row, row] < room and low.dependent[row, row] > 0:
                fecundity[row, row] = terms.dependent[row, row]
                parts.append(f"all that enters {name}, except its own term that does not depend on density")
            elif (
                len(usual) > 1 and 0 < stay <= room * (1 + SAME_VITAL_RATE) and not _shares_rate(low.matrix, usual, row)
            ):
                fecundity[row, row] = 0
                parts.append(f"all that enters {name} from other stages")
            else:
                parts.append(f"all that enters {name}")
        return fecundity, f"Reproduction was taken to be {', and '.join(parts)}; the rest is survival."

    def _born_of_pairs(self) -> Integers:
        """The stages that gain from two others together, however few these are."""
        if not rough_at_zero(self.system.graph):
            return np.empty(0, dtype=np.intp)
        present = np.column_stack([np.eye(self.system.size)[:, self.members], self._own])
        states = self.typical[:, None] * np.where(self._own[:, None], SCARCE * present, 1.0)
        images = evaluate(self.system.graph, states, self.system.values)[self.members]
        return np.flatnonzero(images[:, -1] > (1 + SAME_GROWTH_RATE) * images[:, :-1].sum(axis=1))


def _shares_rate(low: Floats, usual: Floats, row: int) -> bool:
    """Whether a diagonal entry equals a fecundity in its row, or responds to density exactly as one does."""
    response = usual[row] / low[row]
    same: Mask = np.isclose(low[row], low[row, row], rtol=SAME_VITAL_RATE, atol=0)
    if not np.isclose(response[row], 1, rtol=SAME_VITAL_RATE):
        same |= np.isclose(response, response[row], rtol=SAME_VITAL_RATE, atol=0)
    return bool(np.delete(same, row).any())


def typical_state(system: System) -> Floats:
    """A positive state on the model's own scale."""
    start = np.abs(default_start(system))
    # Unequal shares keep terms such as 1 - x, or x1 - x2, from vanishing by chance at a round start.
    return np.where(start > 0, start, start.max() or 1.0) * np.linspace(0.61, 0.83, system.size)


def species_of(model: Model, typical: Floats, reproduction: str | None) -> list[Species]:
    """The populations in the order of the state: those given by vital rates, and those found in the [map]."""
    system = system_of(model)
    found = [
        Species(rates.name, np.array(rates.indices), system, rates, typical, None)
        for rates in life_cycle_of(model) or ()
    ]
    rest = np.setdiff1d(np.arange(system.size), [i for species in found for i in species.members])
    for members in _groups(system, rest, typical) if len(rest) else ():
        name = _name([system.states[i] for i in members], {species.name for species in found})
        found.append(Species(name, members, system, None, typical, reproduction))
    return found


def _groups(system: System, states: Integers, typical: Floats) -> list[Integers]:
    """States that come and go together, joined with those that they give rise to, such as the post-reproductive."""
    if not system.domain.counted.any():
        return [states]
    states = states[system.domain.counted[states]]
    labels = np.full(system.size, -1)
    faces = year_round(system, system.values, invariant_faces(system, system.values)[0])
    for label, group in enumerate(populations(faces)):
        labels[np.intersect1d(group, states)] = label
    traits = ~system.domain.counted
    immigration = evaluate(system.graph, typical * traits, system.values) > 0
    for label in np.unique(labels[states]):
        own = labels == label
        produced = evaluate(system.graph, typical * (own | traits), system.values) > 0
        labels[np.isin(labels, labels[states][(produced & ~immigration)[states]])] = label
    for first, second in combinations(np.unique(labels[states]), 2) if rough_at_zero(system.graph) else ():
        if _need_each_other(system, labels == first, labels == second, typical):
            labels[labels == second] = first
    return sorted((np.flatnonzero(labels == label) for label in np.unique(labels[states])), key=min)


@np.errstate(all="ignore")
def _need_each_other(system: System, first: Mask, second: Mask, typical: Floats) -> bool:
    """Whether each group grows faster with the other however few they both are, as the two sexes do."""
    counted = system.domain.counted

    def next_total(group: Mask, present: Mask) -> float:
        state = np.where(counted, SCARCE * typical * present, typical)
        return float(evaluate(system.graph, state, system.values)[group].sum())

    return all(
        next_total(own, first | second) > (1 + SAME_GROWTH_RATE) * next_total(own, own) for own in (first, second)
    )


def _name(states: list[str], taken: set[str]) -> str:
    """The stem of numbered states, or else their sum."""
    stem = states[0].rstrip("0123456789_")
    if len(states) > 1 and stem not in {"", *taken} and all(s.rstrip("0123456789_") == stem != s for s in states):
        return stem
    return listed(states).replace(", ", "+")
