"""The quantities that have a long-run mean: each state, each population's total and each output."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from lemmus.arrays import Floats
from lemmus.errors import InputError
from lemmus.model.evaluate import evaluate
from lemmus.model.graph import Graph
from lemmus.model.model import Model, averaged_of, bounds_of, fields_of, life_cycle_of
from lemmus.model.names import match, quoted, suggest
from lemmus.model.quantities import populations, split_number

# NumPy keeps the values of all of a graph's nodes. So many numbers (16 MB) are worked out at once.
NODE_VALUES = 2**21


@dataclass(frozen=True, eq=False)
class Averages:
    """`graph` leads from the state at the start of a step to the `states` and `outputs`. `totals` add up states."""

    states: tuple[str, ...]
    outputs: tuple[str, ...]
    totals: Mapping[str, tuple[int, ...]]
    graph: Graph

    @property
    def names(self) -> tuple[str, ...]:
        return *self.states, *self.outputs, *self.totals

    @np.errstate(all="ignore")
    def weighted(self, points: Floats, parameters: Floats, weights: Floats) -> Floats:
        """The sums over time, as (orbit, name), for (orbit, time, state) points and a row of parameters an orbit."""
        count, length, _ = points.shape
        parameters = np.broadcast_to(parameters, (count, parameters.shape[-1]))
        sums = np.zeros((count, len(self.graph.outputs)))
        room = max(1, NODE_VALUES // len(self.graph.nodes))
        orbits = max(1, room // length)
        for first in range(0, count, orbits):
            rows = slice(first, first + orbits)
            for start in range(0, length, room):
                times = slice(start, start + room)
                values = evaluate(self.graph, np.moveaxis(points[rows, times], 2, 0), parameters[rows].T[..., None])
                sums[rows] += np.einsum("kmt,t->mk", values, weights[times])
        return np.column_stack([sums, *(sums[:, list(indices)].sum(axis=1) for indices in self.totals.values())])

    def on_cycles(self, points: Floats, parameters: Floats) -> Floats:
        """The exact means, as (cycle, name), for (cycle, period, state) points."""
        period = points.shape[1]
        return np.asarray(self.weighted(points, parameters, np.ones(period)) / period)


def averages_of(model: Model) -> Averages:
    """A declared population's total has that population's name, and any other is named as a sum."""
    names, graph = averaged_of(model)
    declared = {cycle.indices: cycle.name for cycle in life_cycle_of(model) or ()}
    written = fields_of(model)["populations"]
    totals = {}
    for quantity in populations(model):
        stem = split_number(model.states[quantity.indices[0]])[0]
        name = declared.get(quantity.indices, stem if stem in written else quantity.name)
        if name not in names:
            totals[name] = quantity.indices
    return Averages(model.states, names[len(model.states) :], totals, graph)


def chosen_average(model: Model, name: object, argument: str) -> tuple[Averages, str]:
    """The model's averages with the one that the user named among them, and its name there.

    A sum of states may be written out, or named by their common stem. "total" is the sum of all individuals.
    """
    averages = averages_of(model)
    if not isinstance(name, str):
        raise InputError(f"{name!r} is no name. Give one as text, such as {averages.names[-1]!r}.", argument=argument)
    name = name.strip()
    if (known := match(name, averages.names)) is not None:
        return averages, known
    if indices := _summed(model, name):
        if len(indices) == 1:
            return averages, model.states[indices[0]]
        known = next((key for key, members in averages.totals.items() if members == indices), None)
        label = known or " + ".join(model.states[i] for i in indices)
        return replace(averages, totals={**averages.totals, label: indices}), label
    if name in model.parameters:
        problem = f"{quoted(name)} is a parameter, which has no long-run mean."
    elif name in model.let:
        problem = f'{quoted(name)} is not an output. To make it one, write {name} = "{name}" under [outputs].'
        raise InputError(problem, argument=argument)
    else:
        problem = f"the model has no output, state or total {quoted(name)}."
    choices = suggest(name, [*averages.outputs, *averages.totals, *averages.states], "choices")
    remedy = "" if averages.outputs else ' A catch is defined under [outputs], as in yield = "h*x".'
    raise InputError(f"{problem} {choices}{remedy}", argument=argument)


def _summed(model: Model, text: str) -> tuple[int, ...]:
    """The states of which the text is the sum, if it is one."""
    if text in model.parameters or text in model.let:
        return ()
    counted = np.flatnonzero(bounds_of(model).counted).tolist()
    if text == "total":
        return tuple(counted)
    terms = [match(term.strip(), model.states) for term in text.split("+")]
    if None not in terms and len(set(terms)) == len(terms):
        return tuple(i for i, state in enumerate(model.states) if state in terms)
    return tuple(i for i in counted if split_number(model.states[i])[0] == text)


def has_seasons(model: Model) -> bool:
    """Whether a step is a year of several seasons, over all of which a mean is taken."""
    fields = fields_of(model)
    return bool(fields.get("seasons") or fields.get("periodic"))
