"""A condition on the states, such as "N < 20 or adults == 0", as a graph."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import reduce

from lemmus.arrays import Mask
from lemmus.errors import InputError
from lemmus.model.faults import Fault, underline
from lemmus.model.graph import Builder, Graph, Op, inputs_of
from lemmus.model.language.equations import Names
from lemmus.model.language.parser import parse_condition
from lemmus.model.noise.skeleton import is_pick
from lemmus.model.noise.step import NoisyStep, with_draws_as_states
from lemmus.model.vital_rates.terms import shallow_sum, specialised

# Where the model has no such names of its own, these stand for all its individuals.
TOTAL_NAMES = ("total", "N")
LONGEST_CONDITION = 20_000


def condition_graph(text: object, noise: NoisyStep, parameters: Mapping[str, float], counted: Mask) -> Graph:
    """From the states to 1 where the condition holds and 0 elsewhere. Errors blame the argument `risk`."""
    written, size = noise.written, len(counted)
    if not isinstance(text, str):
        raise InputError(f'{text!r:.40} is not a condition. Give one as text, such as "total < 20".', argument="risk")
    if len(text) > LONGEST_CONDITION:
        raise InputError(
            f"this is longer than {LONGEST_CONDITION:,} letters. Name its parts in [let].", argument="risk"
        )
    text = re.sub(r"&&?", " and ", re.sub(r"\|\|?", " or ", text))
    known = [*written.map, *written.let, *parameters, *noise.drawn]
    individuals = [state for state, is_counted in zip(written.map, counted, strict=True) if is_counted]
    totals = {name: shallow_sum(individuals) for name in TOTAL_NAMES if individuals and name not in known}
    try:
        program = Names([*known, *totals]).resolved(parse_condition(text))
        equations = with_draws_as_states(replace(written, let=written.let | totals), noise.drawn, parameters)
        graph = equations.graph_of([specialised(program, {}).text])
        (inputs,) = inputs_of(graph)
        if not inputs or max(inputs) >= size or any(map(is_pick, program)):
            raise Fault("a condition must depend on the states, and on no draw. Compare a state or a total.")
    except Fault as fault:
        picture = f"\n{underline(text, fault.span)}" if fault.span else ""
        raise InputError(fault.message + picture, argument="risk") from None
    return Builder(graph.nodes).finish(graph.outputs, variables=size, parameters=graph.parameters)


def extinction_graph(counted: Mask, parameters: int) -> Graph | None:
    """The condition that no individuals are left. None if no state counts any."""
    build = Builder()
    individuals = [build.variable(i) for i, is_counted in enumerate(counted) if is_counted]
    if not individuals:
        return None
    none_left = build.apply(Op.EQUAL, reduce(lambda a, b: build.apply(Op.ADD, a, b), individuals), build.constant(0))
    return build.finish([none_left], variables=len(counted), parameters=parameters)
