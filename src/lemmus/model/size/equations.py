"""An integral projection model written out: each rate once for each class, and its two kernels as arrays."""

from collections.abc import Mapping, Sequence

from lemmus.model.faults import Fault, Key, describe
from lemmus.model.graph import Graph
from lemmus.model.language.equations import Names
from lemmus.model.populations import Rate, RateEntry, SizePopulation
from lemmus.model.size.kernels import PARTS_OF_KERNEL, SizeTable, midpoints, size_place
from lemmus.model.values import MAX_CHARACTERS
from lemmus.model.vital_rates.terms import Term, number, specialised, weighted_sum

SIZE = "z"


class SizeEquations:
    """`map` has the classes' next values, and `let` what they use. `homes` says where the new names come from.

    `tabled` has the formulas of its table, each with its place.
    `defined` has the model's names, and `known` the parameters that are numbers of classes.
    """

    def __init__(
        self,
        name: str,
        population: SizePopulation,
        states: list[str],
        defined: Mapping[str, Key],
        known: Mapping[str, float],
    ) -> None:
        self._name, self._population, self._states = name, population, states
        self._defined, self._known = defined, known
        self._names = Names([*defined, SIZE])
        self._sizes = midpoints(population.size, len(states)).tolist()
        self.tabled: list[tuple[str, Key]] = []
        self.let: dict[str, str] = {}
        self.homes: dict[str, Key] = {}
        home = ("populations", name)
        for density, weight in population.densities.items():
            terms = self._terms(weight, (*home, "densities", density))
            self.let[density] = weighted_sum(dict(zip(states, terms, strict=True)), {tuple(states): name})
        (survivors, alive), (offspring, born) = (self._spread(*part) for part in PARTS_OF_KERNEL)
        self.rates = alive, born
        self.map = {
            state: f"class_entry({survivors}, {i}) + class_entry({offspring}, {i})" for i, state in enumerate(states, 1)
        }

    def table(self, states: Sequence[str], graph: Graph) -> SizeTable:
        """`states` are those of the whole model, and `graph` gives the values of `tabled`."""
        first = states.index(self._states[0])
        return SizeTable(
            name=self._name,
            indices=tuple(range(first, first + len(self._states))),
            labels=tuple(self._states),
            survival=(),
            fecundity=(),
            graph=graph,
            population=self._population,
        )

    def _spread(self, who: str, rate_key: str, law_key: str) -> tuple[str, dict[RateEntry, Term]]:
        """Define the array of those who arrive in each class. Gives its name, and each class's rate per head."""
        population, home = self._population, ("populations", self._name)
        rate, law = getattr(population, rate_key), getattr(population, law_key)
        given: dict[Key, Rate] = {
            (*home, rate_key): rate,
            **{(*home, law_key, word): law[word] for word in ("mean", "sd")},
        }
        columns = [self._terms(formula, key) for key, formula in given.items()]
        self.tabled += [(term.text, key) for key, terms in zip(given, columns, strict=True) for term in terms]
        low, high = population.size
        mesh = low, (high - low) / len(self._states), float(population.eviction == "renormalize")
        arguments = [number(value).text for value in mesh]
        for state, weight, mean, sd in zip(self._states, *columns, strict=True):
            arguments += [f"({weight.text})*{state}", mean.text, sd.text]
        array = f"{self._name}_{who}_by_size"
        while array in self._defined:
            array += "_"
        self.let[array], self.homes[array] = f"normal_spread({', '.join(arguments)})", (*home, law_key)
        return array, {RateEntry(j, j, rate, size_place(self._sizes[j])): term for j, term in enumerate(columns[0])}

    def _terms(self, formula: Rate, key: Key) -> list[Term]:
        if not isinstance(formula, str):
            return [number(formula)] * len(self._sizes)
        if len(formula) * len(self._sizes) > MAX_CHARACTERS:
            raise Fault("this is too long to write out for every class. Move the parts without z to [let].", key)
        program = self._names.program(formula, key)
        for step in program if SIZE in self._defined else ():
            if step.kind == "name" and step.text == SIZE:
                message = f"here z is the size, but {describe(self._defined[SIZE])} defines it too. Rename that."
                raise Fault(message, key, text=formula, span=step.span)
        terms = []
        for size in self._sizes:
            try:
                terms.append(specialised(program, {**self._known, SIZE: size}))
            except Fault as fault:
                raise Fault(f"{size_place(size)}: {fault.message}", key) from None
        return terms
