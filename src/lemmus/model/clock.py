"""States that only count the time, for which [periodic] is the remedy."""

import numpy as np

from lemmus.model.evaluate import evaluate
from lemmus.model.graph import Builder, Graph, Op
from lemmus.model.model import Model, system_of
from lemmus.model.names import listed

# Where a state's own equation is tried: at whole numbers, and a little above. Sums of these are exact.
_TIMES = np.array([[0.0, 1.0, 2.0, 3.0, 5.0], [0.125, 1.125, 2.125, 3.125, 5.125]])
_NONE, _SEVERAL = -1, -2


def clocks_of(model: Model) -> list[str]:
    """The states that drive others, depend on no other, and move by fixed steps, as t + 1 and 1 - s do."""
    system = system_of(model)
    graph, found = system.graph, []
    for i in (i for i, source in enumerate(_sole_inputs(graph)) if source == i):
        build = Builder(graph.nodes)
        counts = {"variables": graph.variables, "parameters": graph.parameters}
        own = build.finish([graph.outputs[i]], **counts)
        (images,) = evaluate(own, [_TIMES] * graph.variables, system.values)
        if not np.isfinite(images).all() or np.allclose(images, _TIMES):
            continue
        # A clock that starts again after some steps may do so at one of the times.
        shifts = np.isclose(np.abs(images[1] - images[0]), _TIMES[1] - _TIMES[0])
        others = build.finish([output for k, output in enumerate(graph.outputs) if k != i], **counts)
        if shifts.sum() >= len(shifts) - 1 and any(n.op is Op.VARIABLE and n.value == i for n in others.nodes):
            found.append(system.states[i])
    return found


def clock_note(model: Model | None) -> str:
    """What to tell the author of a model with a clock. It is empty for any other."""
    clocks = clocks_of(model) if model is not None and len(model.states) > 1 else []
    if not clocks:
        return ""
    subject = f"state {clocks[0]} is" if len(clocks) == 1 else f"states {listed(clocks)} are"
    return (
        f"The {subject} only a clock, which never settles, and that can hide what the other states do. For seasons, "
        "remove the clock and list each season's values under [periodic], as in K = [60, 140]."
    )


def _sole_inputs(graph: Graph) -> list[int]:
    """For each output, the one variable that enters it, or else a negative number."""
    sources: list[int] = []
    for op, args, value in graph.nodes:
        inputs = {int(value)} if op is Op.VARIABLE else {sources[arg] for arg in args} - {_NONE}
        sources.append(_SEVERAL if len(inputs) > 1 else max(inputs, default=_NONE))
    return [sources[output] for output in graph.outputs]
