"""A graph evaluated with NumPy, for the few evaluations that would not repay compiling it."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lemmus.model.graph import Graph, Op
from lemmus.model.spreading import ARRAY_RULES

# Below this size, log1p(u)/u rounds to 1.
LINEAR_LOG = 2.0**-54


def _log_deriso(x: Any, gamma: Any) -> Any:
    u = -gamma * x
    return np.where((np.abs(u) < LINEAR_LOG) | (gamma == 0), -x, np.log1p(u) / gamma)


def _exponent(x: Any) -> Any:
    return np.minimum((np.abs(x).view(np.int64) >> 52) - 1023.0, 1022.0)


def _power_of_two(k: Any) -> Any:
    return np.where(k < -1022, 0.0, np.exp2(k))


_OPERATIONS: dict[Op, Callable[..., Any]] = {
    Op.ADD: np.add,
    Op.SUB: np.subtract,
    Op.MUL: np.multiply,
    Op.DIV: np.divide,
    Op.NEG: np.negative,
    Op.POW: np.power,
    Op.EXP: np.exp,
    Op.LOG: np.log,
    Op.LOG1P: np.log1p,
    Op.EXPM1: np.expm1,
    Op.SQRT: np.sqrt,
    Op.SIN: np.sin,
    Op.COS: np.cos,
    Op.TANH: np.tanh,
    Op.ABS: np.abs,
    Op.FLOOR: np.floor,
    Op.MIN: np.minimum,
    Op.MAX: np.maximum,
    Op.LESS: lambda a, b: 1.0 * np.less(a, b),
    Op.LESS_EQUAL: lambda a, b: 1.0 * np.less_equal(a, b),
    Op.EQUAL: lambda a, b: 1.0 * np.equal(a, b),
    Op.WHERE: np.where,
    Op.LOG_DERISO: _log_deriso,
    Op.EXPONENT: _exponent,
    Op.POWER_OF_TWO: _power_of_two,
    **ARRAY_RULES,
}


def evaluate(graph: Graph, variables: Iterable[Any], parameters: Iterable[Any]) -> NDArray[Any]:
    """The outputs, along the first axis. Each variable and parameter is a number or an array; they broadcast.

    The directions of a derivative graph may be complex, since they enter it linearly.
    """
    inputs = {Op.VARIABLE: list(variables), Op.PARAMETER: list(parameters)}
    values: list[Any] = []
    with np.errstate(all="ignore"):
        for op, args, value in graph.nodes:
            if args:
                values.append(_OPERATIONS[op](*[values[arg] for arg in args]))
            else:
                values.append(np.float64(value) if op is Op.CONSTANT else inputs[op][int(value)])
    shape = np.broadcast_shapes(*{np.shape(item) for items in inputs.values() for item in items})
    outputs = [values[output] for output in graph.outputs]
    stacked = np.empty((len(outputs), *shape), np.result_type(*{np.asarray(output).dtype for output in outputs}))
    for place, output in enumerate(outputs):
        stacked[place] = output
    return stacked
