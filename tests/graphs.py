"""Graphs for the tests of the engine and of derivatives."""

from functools import cache

import numpy as np

import lemmus
from lemmus.model.graph import ARRAY_OPS, DRAWS, Builder, Op
from lemmus.model.model import system_of

# Only wide numbers use the two after the inputs, and only a noisy step has draws. Arrays are tested in test_size.py.
LEFT_OUT = (Op.CONSTANT, Op.VARIABLE, Op.PARAMETER, Op.EXPONENT, Op.POWER_OF_TWO, *DRAWS, *ARRAY_OPS)
ARITY = {op: 1 for op in Op if op not in LEFT_OUT} | {Op.WHERE: 3}
ARITY |= dict.fromkeys((Op.ADD, Op.SUB, Op.MUL, Op.DIV, Op.POW, Op.MIN, Op.MAX, Op.LOG_DERISO), 2)
ARITY |= dict.fromkeys((Op.LESS, Op.LESS_EQUAL, Op.EQUAL), 2)


def graph_of(parameters=(), **equations):
    return system_of(lemmus.Model(parameters=dict.fromkeys(parameters, 1.0), map=equations, domain="real")).graph


@cache
def operation(op):
    """A map whose every output is `op` of its variables."""
    builder, size = Builder(), ARITY[op]
    result = builder.apply(op, *map(builder.variable, range(size)))
    return builder.finish([result] * size, variables=size, parameters=0)


def random_graph(seed, size=3, operations=24):
    """A map with two parameters that uses every kind of operation, mostly within its domain."""
    rng, builder = np.random.default_rng(seed), Builder()
    nodes = [builder.constant(rng.uniform(-2, 2)), builder.constant(rng.integers(-2, 7))]
    nodes += [*map(builder.parameter, range(2)), *map(builder.variable, range(size))]
    choices = [*ARITY, *[Op.ADD, Op.SUB, Op.MUL, Op.MUL, Op.EXP] * 2]
    unused = set()
    for _ in range(operations):
        op = choices[rng.integers(len(choices))]
        args = [int(arg) for arg in rng.choice(nodes, ARITY[op], replace=False)]
        if op in (Op.LOG, Op.LOG1P, Op.SQRT, Op.POW):
            args[0] = builder.apply(Op.ADD, builder.constant(0.25), builder.apply(Op.ABS, args[0]))
        if op in (Op.DIV, Op.LOG_DERISO, Op.EXP, Op.EXPM1, Op.POW):
            args[-1] = builder.apply(Op.COS, args[-1])
        if op is Op.LOG_DERISO:
            args[0] = builder.apply(Op.MUL, builder.constant(0.9), builder.apply(Op.TANH, args[0]))
        nodes.append(builder.apply(op, *args))
        unused = (unused - set(args)) | {nodes[-1]}
    outputs = [builder.variable(i) for i in range(size)]
    for i, node in enumerate(sorted(unused)):
        outputs[i % size] = builder.apply(Op.ADD, outputs[i % size], node)
    return builder.finish(outputs, variables=size, parameters=2)


@cache
def leslie(classes):
    survivors = {f"x{i + 1}": f"P*exp(-x{i}/{i + 1})*x{i}" for i in range(classes - 1)}
    total = " + ".join(f"x{i}" for i in range(classes))
    return graph_of("FP", x0=f"F*exp(-({total}))*({total})", **survivors)
