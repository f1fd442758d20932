"""A model's fields turned into plain equations, one for each state."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from lemmus.model.domain import Domain, domain_of
from lemmus.model.faults import Fault, Key, describe
from lemmus.model.fields import Fields
from lemmus.model.graph import Graph
from lemmus.model.initial import starting_state
from lemmus.model.language.equations import EquationGraph, Names
from lemmus.model.language.parser import Step
from lemmus.model.names import quoted
from lemmus.model.noise.laws import law_of
from lemmus.model.noise.skeleton import Skeleton
from lemmus.model.noise.step import NoisyStep, Written, noisy_step
from lemmus.model.populations import (
    RateEntry,
    SizePopulation,
    fecundity_entries,
    row_entries,
    size_parameter,
    state_names,
    survival_entries,
)
from lemmus.model.seasons.breaches import stopping_at_breaches
from lemmus.model.seasons.year import Year, composed_year, with_seasonal_states
from lemmus.model.size.equations import SizeEquations
from lemmus.model.values import MAX_CHARACTERS, MAX_STATES
from lemmus.model.vital_rates.life_cycle import RateTable
from lemmus.model.vital_rates.terms import Term, number, shallow_sum, specialised, weighted_sum

CLASS_NUMBER = "i"
_FORMULAS = ("let", "map", "environment", "noise", "correlations", "observe", "outputs")


@dataclass(frozen=True, eq=False)
class Expansion:
    """What follows from the fields. Of the parameters' values, it depends only on those named in `sizes`.

    All but `noise` is of the skeleton.
    """

    map: dict[str, str]
    let: dict[str, str]
    initial: dict[str, float] | None
    domain: Domain
    graph: Graph
    tables: tuple[RateTable, ...]
    sizes: tuple[str, ...]
    noise: NoisyStep | None
    outputs: tuple[str, ...]
    averaged: Graph
    seasons: tuple[str, ...] = ()
    season_starts: Graph | None = None


def expand(fields: Fields) -> Expansion:
    """Raises a Fault for the first field that does not fit the others."""
    fields = with_seasonal_states(fields)
    classes = _classes(fields)
    states = [*(state for names in classes.values() for state in names), *fields.map]
    sized = {
        name: size_parameter(name, population, fields.parameters) for name, population in fields.populations.items()
    }
    sizes = {parameter: fields.parameters[parameter] for parameter in sized.values() if parameter}
    homes = _defined_names(fields, classes)
    writer = _Writer(homes, sizes, [text for section in _FORMULAS for text in getattr(fields, section).values()])

    next_values: dict[str, str] = {}
    let, rates = {}, {}
    by_size: dict[str, SizeEquations] = {}
    tabled: dict[str, list[tuple[str, Key]]] = {}
    for name, population in fields.populations.items():
        home, own, count = ("populations", name), classes[name], len(classes[name])
        totals = {tuple(own): name}
        let[name] = shallow_sum(own)
        if isinstance(population, SizePopulation):
            by_size[name] = sized_one = SizeEquations(name, population, own, homes, sizes)
            let |= sized_one.let
            homes |= sized_one.homes
            next_values |= sized_one.map
            rates[name], tabled[name] = sized_one.rates, sized_one.tabled
            continue
        for density, weights in population.densities.items():
            key = (*home, "densities", density)
            let[density] = _row_sums(writer.terms(row_entries(weights, count, key), key), own, totals)[0]
        born_key, alive_key = (*home, "fecundity"), (*home, "survival")
        born = writer.terms(fecundity_entries(population, count, born_key), born_key)
        alive = writer.terms(survival_entries(population, count, alive_key), alive_key)
        for state, *parts in zip(own, _row_sums(born, own, totals), _row_sums(alive, own, totals), strict=True):
            next_values[state] = " + ".join(part for part in parts if part != "0") or "0"
        rates[name] = alive, born
        tabled[name] = [(t.text, key) for key, terms in ((alive_key, alive), (born_key, born)) for t in terms.values()]

    written = Written(next_values | fields.map, let | fields.let, classes, rates)
    outputs = _outputs(fields.outputs, homes)
    year = composed_year(fields, written, homes, tabled) if fields.periodic or fields.seasons else None
    if year:
        written, homes, outputs = year.written, year.homes, year.outputs
    names = Names(homes)
    environment = {name: law_of(text, ("environment", name), names) for name, text in fields.environment.items()}
    skeleton = Skeleton(environment, homes)
    rate_texts = {name: [] if year else [skeleton.text(*rate) for rate in own] for name, own in tabled.items()}
    let = skeleton.let | {name: skeleton.text(text, homes[name]) for name, text in written.let.items()}
    next_values = {name: skeleton.text(text, homes[name]) for name, text in written.map.items()}
    try:
        equations = EquationGraph(next_values, let, fields.parameters)
    except Fault as fault:
        if fault.text == (fields.let | fields.map).get(fault.key[1]):
            raise
        # The equation was written out here, so the fault lies with what it came from.
        raise Fault(fault.message, (homes | skeleton.keys)[fault.key[1]], in_key=True) from None
    tables = tuple(
        by_size[name].table(states, equations.graph_of(rate_texts[name]))
        if name in by_size
        else RateTable(
            name=name,
            indices=tuple(range(first := states.index(classes[name][0]), first + len(classes[name]))),
            labels=tuple(classes[name]),
            survival=tuple(alive),
            fecundity=tuple(born),
            graph=equations.graph_of(rate_texts[name]),
        )
        for name, (alive, born) in rates.items()
    )
    domain = domain_of(fields.domain, classes, states)
    initial = starting_state(fields, classes, states, domain)
    noise = None
    if fields.noisy or fields.observe:
        noise = noisy_step(fields, written, environment, skeleton, domain, year.seasons if year else ())
    outputs = {name: skeleton.text(text, ("outputs", name)) for name, text in outputs.items()}
    averaged = equations.graph_of([*(year.means if year else states), *outputs.values()])
    expansion = Expansion(
        next_values, let, initial, domain, equations.graph, tables, tuple(sizes), noise, tuple(outputs), averaged
    )
    return _with_seasons(expansion, year, equations, skeleton) if year else expansion


def _with_seasons(expansion: Expansion, year: Year, equations: EquationGraph, skeleton: Skeleton) -> Expansion:
    """With the states and the vital rates of each season."""
    names = tuple(season.name for season in year.seasons)
    starts = equations.graph_of(state for season in year.starts for state in season)
    tables = []
    for table in expansion.tables:
        key = ("populations", table.name)
        graphs = [equations.graph_of(skeleton.text(text, key) for text in rates[table.name]) for rates in year.rates]
        tables.append(replace(table, graph=graphs[0], later_seasons=tuple(graphs[1:])))
    graph = stopping_at_breaches(expansion.graph, starts, expansion.domain)
    return replace(expansion, graph=graph, tables=tuple(tables), seasons=names, season_starts=starts)


def _outputs(given: Mapping[str, str], homes: Mapping[str, Key]) -> dict[str, str]:
    """The checked outputs. One may have the name of a formula, but not of anything else that has a mean."""
    names = Names(homes)
    for name, text in given.items():
        if (home := homes.get(name)) and home[0] in ("map", "populations") and "densities" not in home[2:]:
            raise Fault(f"{quoted(name)} has a mean of its own. Rename this output.", ("outputs", name), in_key=True)
        names.program(text, ("outputs", name))
    return dict(given)


class _Writer:
    """Writes out the rates of single classes, within the limit on the length of a model."""

    def __init__(self, defined: Mapping[str, Key], sizes: Mapping[str, float], written: Iterable[str]) -> None:
        self._names = Names([*defined, CLASS_NUMBER])
        self._clash, self._sizes = defined.get(CLASS_NUMBER), sizes
        self._programs: dict[str, list[Step]] = {}
        self._length = 0
        self._spend(sum(map(len, written)), ())

    def terms(self, entries: Iterable[RateEntry], key: Key) -> dict[RateEntry, Term]:
        """The entries that are not always 0, each with its expression."""
        terms = {}
        for entry in entries:
            self._spend(len(str(entry.rate)), key)
            term = self._term(entry, entry.rate, key) if isinstance(entry.rate, str) else number(entry.rate)
            if term.exact != 0:
                terms[entry] = term
        return terms

    def _term(self, entry: RateEntry, text: str, key: Key) -> Term:
        if text not in self._programs:
            self._programs[text] = self._names.program(text, key)
        program = self._programs[text]
        for step in program if self._clash else ():
            if step.kind == "name" and step.text == CLASS_NUMBER:
                message = f"here i is the class number, but {describe(self._clash or ())} defines it too. Rename that."
                raise Fault(message, key, text=text, span=step.span)
        try:
            return specialised(program, {**self._sizes, CLASS_NUMBER: entry.column + 1.0})
        except Fault as fault:
            raise Fault(f"{entry.place}: {fault.message}", key) from None

    def _spend(self, characters: int, key: Key) -> None:
        self._length += characters
        if self._length > MAX_CHARACTERS:
            raise Fault(
                f"the equations are longer than the limit of {MAX_CHARACTERS:,} characters. Share parts in [let].", key
            )


def _row_sums(terms: Mapping[RateEntry, Term], states: list[str], totals: Mapping[tuple[str, ...], str]) -> list[str]:
    rows: list[dict[str, Term]] = [{} for _ in states]
    for entry, term in terms.items():
        rows[entry.row][states[entry.column]] = term
    return [weighted_sum(row, totals) for row in rows]


def _classes(fields: Fields) -> dict[str, list[str]]:
    """Each population's states."""
    classes, count = {}, len(fields.map)
    for name, population in fields.populations.items():
        classes[name] = state_names(name, population, fields.parameters)
        count += len(classes[name])
        if count > MAX_STATES:
            break
    if count > MAX_STATES:
        key = ("populations",) if classes else ("map",)
        raise Fault(
            f"there are {count:,} states, and the limit is {MAX_STATES:,}. Merge some classes.", key, in_key=True
        )
    return classes


def _defined_names(fields: Fields, classes: Mapping[str, list[str]]) -> dict[str, Key]:
    """Where each name is defined, which must be in one place only."""
    homes: dict[str, Key] = {}
    roles: dict[str, str] = {}

    def define(name: str, key: Key, role: str) -> None:
        if name in homes:
            raise Fault(f"{quoted(name)} is also {roles[name]}. Rename or remove one of them.", key, in_key=True)
        homes[name], roles[name] = key, role

    for name, population in fields.populations.items():
        home, section = ("populations", name), f"[populations.{name}]"
        define(name, home, f"the total of {section}")
        for state in classes[name]:
            define(state, (*home, "classes"), f"a class of {section}")
        for density in population.densities:
            define(density, (*home, "densities", density), f"a density of {section}")
    for section in ("map", "parameters", "let", "environment", "periodic"):
        role = "a state of [[seasons]]" if section == "map" and fields.seasons else f"defined in [{section}]"
        for name in getattr(fields, section):
            define(name, (section, name), role)
    return homes
