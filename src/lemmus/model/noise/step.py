"""One step of a model with its noise, as graphs in which draws are operations."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lemmus.arrays import Floats, Mask, frozen
from lemmus.model.domain import Domain
from lemmus.model.evaluate import evaluate
from lemmus.model.faults import Fault, Key
from lemmus.model.fields import Fields
from lemmus.model.graph import Builder, Graph
from lemmus.model.language.equations import EquationGraph, Names
from lemmus.model.names import quoted
from lemmus.model.noise.drawing import StepBuilder
from lemmus.model.noise.laws import FROM_NORMAL, Law, correlated_pairs, law_of, scatter_laws
from lemmus.model.noise.limits import Limit, state_limit
from lemmus.model.noise.skeleton import Skeleton
from lemmus.model.populations import RateEntry
from lemmus.model.vital_rates.terms import Term


@dataclass(frozen=True)
class Written:
    """A model's equations with their draws and picks, and each population's classes, survivals and fecundities."""

    map: dict[str, str]
    let: dict[str, str]
    classes: dict[str, list[str]]
    rates: dict[str, tuple[dict[RateEntry, Term], dict[RateEntry, Term]]]


@dataclass(frozen=True)
class WrittenSeason:
    """One season as a step of its own. `homes` has the place of each equation that it does not just carry over."""

    name: str
    written: Written
    homes: dict[str, Key]


@dataclass(frozen=True, eq=False)
class NoisyStep:
    """Every graph's variables are the states, the run and the step, and its last parameter is the generator's key.

    `graph` gives the next states. `proportional` leaves out the noise that is not a factor, and so can be
    differentiated and taken to low density. `checks` gives the quantity behind each of the `limits`, and `fixed` those
    of the first few, which depend on the parameters alone. `clipping` is 1 where a `clipped` state was put back.

    The rest is for likelihoods: the law of each state with `scatter` and of each `observed` column, the text of the
    `correlations` between pairs, and the `equations` in which such texts are read, with the draws as further states.
    """

    graph: Graph
    proportional: Graph
    checks: Graph
    fixed: Graph
    clipping: Graph
    limits: tuple[Limit, ...]
    individuals: Mask
    whole: Mask
    clipped: Mask
    written: Written
    drawn: tuple[str, ...]
    scatter: dict[str, Law]
    observed: dict[str, Law]
    correlations: dict[frozenset[str], str]
    equations: EquationGraph

    def arguments_of(self, laws: Iterable[Law]) -> Graph:
        """From the states alone to the two arguments of each of these observed laws. Poisson's second is 1."""
        graph = self.equations.graph_of(text for law in laws for text in (*law.arguments, "1")[:2])
        return Builder(graph.nodes).finish(graph.outputs, variables=len(self.whole), parameters=graph.parameters)

    def check(self, values: Floats) -> None:
        """Raises a Fault for the first spread or correlation that these parameter values make impossible."""
        found = evaluate(self.fixed, (), values) if self.fixed.outputs else ()
        for limit, value in zip(self.limits, found, strict=False):
            if not limit.holds(value):
                raise Fault(limit.objection(value), limit.key)


def with_draws_as_states(written: Written, drawn: Iterable[str], parameters: Mapping[str, float]) -> EquationGraph:
    return EquationGraph(written.map | {name: name for name in drawn}, written.let, parameters)


def noisy_step(
    fields: Fields,
    written: Written,
    environment: Mapping[str, Law],
    skeleton: Skeleton,
    domain: Domain,
    seasons: Sequence[WrittenSeason] = (),
) -> NoisyStep:
    """Raises a Fault for the first field that does not fit the others."""
    states, names = list(written.map), Names([*written.map, *written.let, *fields.parameters, *environment])
    scatter = scatter_laws(fields.noise, written.classes, states, names)
    for law in dict.fromkeys([*environment.values(), *scatter.values()]):
        for argument in law.arguments:
            # A spread has no part in the skeleton, but its picks need the same checks.
            skeleton.text(argument, law.key)
    counted = [name for name, population in fields.populations.items() if population.demographic]
    individuals = [state for name in counted for state in written.classes[name]]
    for state in (state for state in individuals if state in scatter):
        remedy = "Remove this line, and let its vital rates vary through [environment]."
        raise Fault(f"{quoted(state)} already has demographic noise. {remedy}", scatter[state].key, in_key=True)

    step = StepBuilder(with_draws_as_states(written, environment, fields.parameters), len(states), len(environment))
    observed = {name: law_of(text, ("observe", name), names) for name, text in fields.observe.items()}
    for law in observed.values():
        step.check_observation(law)
    normals = step.normals({**environment, **scatter}, fields.correlations, written.classes, names)
    step.draw_environment(environment, normals)
    expected = dict(zip(states, step.include(step.equations.graph), strict=False))
    images, proportional = dict(expected), dict(expected)
    if seasons:
        images = _through_seasons(step, seasons, counted, fields, domain)
    else:
        images |= _fates(step, written, counted)
    clips: dict[str, int] = {}
    for i, state in enumerate(states):
        if state in scatter:
            law = scatter[state]
            images[state], clip = step.scattered(state, law, images[state], normals.get(state), domain, i)
            scattered = images[state]
            if seasons and law.name == "lognormal":
                # The fates of earlier seasons have entered the image, and they are no factor.
                scattered, _ = step.scattered(state, law, expected[state], normals.get(state), domain, i)
            proportional[state] = step.as_factor(law, expected[state], scattered, normals.get(state))
            clips |= {} if clip is None else {state: clip}
    homes: dict[str, Key] = {
        state: ("populations", name, "classes") for name, own in written.classes.items() for state in own
    }
    homes |= {state: key for season in seasons for state, key in season.homes.items()}
    for i, state in enumerate(states):
        step.limit(images[state], state_limit(state, homes.get(state, ("map", state)), domain, i))

    whole = [*individuals, *(state for state, law in scatter.items() if law.name not in FROM_NORMAL)]
    fixed, varying = step.limits()
    return NoisyStep(
        graph=step.finish(images.values()),
        proportional=step.finish(proportional.values()),
        checks=step.finish(node for node, _ in (*fixed, *varying)),
        fixed=step.finish(node for node, _ in fixed),
        clipping=step.finish(clips.values()),
        limits=tuple(limit for _, limit in (*fixed, *varying)),
        individuals=frozen(np.isin(states, individuals)),
        whole=frozen(np.isin(states, whole)),
        clipped=frozen(np.isin(states, list(clips))),
        written=written,
        drawn=tuple(environment),
        scatter=scatter,
        observed=observed,
        correlations={
            pair: fields.correlations[entry]
            for pair, entry in correlated_pairs(
                fields.correlations, {**environment, **scatter}, written.classes
            ).items()
        },
        equations=step.equations,
    )


def _fates(step: StepBuilder, written: Written, counted: Sequence[str]) -> dict[str, int]:
    """The next values of the classes whose individuals are whole. The rates of every population get their limits."""
    states, images = list(written.map), dict[str, int]()
    for name, (alive, born) in written.rates.items():
        own = written.classes[name]
        rates = step.checked_rates(name, own, alive, born)
        if name in counted:
            images |= zip(own, step.fates([step.variables[states.index(state)] for state in own], *rates), strict=True)
    return images


def _through_seasons(
    step: StepBuilder, seasons: Sequence[WrittenSeason], counted: Sequence[str], fields: Fields, domain: Domain
) -> dict[str, int]:
    """The states after a year in one environment, with fates drawn and limits checked in every season."""
    yearly, start = step.equations, step.variables
    for season in seasons:
        step.equations = with_draws_as_states(season.written, fields.environment, fields.parameters)
        step.occasion = f"in {season.name}, "
        images = dict(zip(season.written.map, step.include(step.equations.graph), strict=False))
        images |= _fates(step, season.written, counted)
        for i, state in enumerate(images):
            if state in season.homes and season is not seasons[-1]:
                step.limit(images[state], state_limit(state, season.homes[state], domain, i))
        step.variables = [*images.values(), *start[len(images) :]]
    step.equations, step.variables, step.occasion = yearly, start, ""
    return images
