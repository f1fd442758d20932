"""Numbers that neither underflow nor overflow, as a transformation from graphs to graphs.

A wide number is a double, its digits, times two to the power of a whole number that is kept in a second double. Where
plain doubles stay in range, both round alike, except for an exponential or a power beyond exp(200) or below exp(-200).

A state that is exactly 0 enters as an infinitesimal, and whatever is still infinitesimal at the end leaves as 0. So
m*f/(m + f) has its limit at the origin, where doubles give 0/0.
"""

import math
from collections.abc import Sequence
from functools import lru_cache, reduce
from typing import NamedTuple

from lemmus.model.graph import ARRAY_OPS, DRAWS, Builder, Graph, Op
from lemmus.model.transformations.derivative import with_tangents

DEEPEST = -(2.0**32)
"""The least power of a state. One that falls further, below 1e-1292913986, is held there."""

# The powers of: the smallest exponential; the largest number that counts as 0; a state that is 0; any other 0. They
# are far enough apart that products and roots do not carry a number from one kind to the next.
_LEAST_EXPONENTIAL = -(2.0**36)
_VANISHED = -(2.0**41)
_INFINITESIMAL = -(2.0**50)
_ZERO = -(2.0**60)
# Digits may stray this many powers of two from 1 before they are brought back. A sum of two such is still exact.
_MOST_SLACK = 440
# exp of an argument below this is taken as it is, which leaves this much slack.
_PLAIN_ARGUMENT = 200.0
_PLAIN_SLACK = 290
# Below this size, expm1, log1p, sin and tanh return their argument.
_TINY = 2.0**-60
# From this size on, every number is whole.
_WHOLE = 2.0**53
# The operations through which a logarithm of 0 stays infinite.
_ARITHMETIC = (Op.ADD, Op.SUB, Op.MUL, Op.DIV, Op.NEG)
# log 2 in two parts. Multiples of the first by up to 2^36 are exact.
_LN2_HIGH = round(math.log(2) * 2**16) / 2**16
_LN2_LOW = 1.4286068203094173e-06


class Number(NamedTuple):
    """The nodes of a wide number. Its digits lie within `slack` powers of two of 1, unless they have cancelled."""

    digits: int
    power: int
    slack: int = 1


class Widener:
    """Adds wide arithmetic to a builder."""

    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self._zero, self._one = builder.constant(0), builder.constant(1)

    def run(self, graph: Graph, variables: Sequence[Number]) -> list[Number]:
        """The graph's outputs."""
        values: list[Number] = []
        logged = _logged(graph)
        for op, args, value in graph.nodes:
            if op is Op.VARIABLE:
                values.append(variables[int(value)])
            elif op is Op.PARAMETER:
                values.append(self.of(self.builder.parameter(int(value))))
            elif op is Op.CONSTANT:
                digits, power = math.frexp(value)
                values.append(Number(self._number(2 * digits), self._number(power - 1 if value else _ZERO)))
            elif op in ARRAY_OPS:
                values.append(self._of_arrays(graph, op, args, values))
            elif op is Op.POW and graph.nodes[args[1]].op is Op.CONSTANT and graph.nodes[args[1]].value in range(-1, 6):
                values.append(self._whole_power(values[args[0]], int(graph.nodes[args[1]].value)))
            elif op is Op.EXP and logged[args[0]]:
                values.append(self._of_logarithms(values[args[0]], [values[i] for i in sorted(logged[args[0]])]))
            else:
                values.append(self._operation(op, [values[arg] for arg in args]))
        return [values[output] for output in graph.outputs]

    def of(self, double: int) -> Number:
        return self.normal(Number(double, self._zero, 1024))

    def number(self, digits: int, power: int) -> Number:
        """From digits between 1 and 2 in size, or 0."""
        return Number(digits, self._where(digits, power, self._number(_ZERO)))

    def state(self, digits: int, power: int) -> Number:
        """A state as it enters a step, with digits between 1 and 2 in size, or 0."""
        return Number(self._where(digits, digits, self._one), self._where(digits, power, self._number(_INFINITESIMAL)))

    def settled(self, x: Number) -> Number:
        """A state as it leaves a step. Beyond the largest double it has overflowed, and its digits are infinite."""
        x = self.normal(x)
        overflow = self._do(Op.POWER_OF_TWO, self._where(self._less(self._number(1023), x.power), x.power, self._zero))
        digits = self._do(Op.MUL, self._unless_vanished(x), overflow)
        return Number(digits, self._where(digits, self._at_least(x.power, DEEPEST), self._zero))

    def normal(self, x: Number) -> Number:
        """The same number, with digits between 1 and 2 in size."""
        if x.slack == 1:
            return x
        shift = self._do(Op.EXPONENT, x.digits)
        power = self._where(x.digits, self._plus(x.power, shift), self._number(_ZERO))
        return Number(self._scaled(x.digits, self._do(Op.NEG, shift)), power)

    def double(self, x: Number, unit: int | None = None) -> int:
        """x / 2^unit as a double: 0 or infinite when that is nearly out of range."""
        return self._scaled(x.digits, x.power if unit is None else self._do(Op.SUB, x.power, unit))

    def _operation(self, op: Op, args: list[Number]) -> Number:
        a, b = args[0], args[-1]
        match op:
            case Op.NEG | Op.ABS:
                return a._replace(digits=self._do(op, a.digits))
            case Op.ADD | Op.SUB:
                return self._sum(op, a, b)
            case Op.MUL | Op.DIV:
                return self._product(op, a, b)
            case Op.LESS | Op.LESS_EQUAL | Op.EQUAL:
                return self.of(self._do(op, self._unless_vanished(self._sum(Op.SUB, a, b)), self._zero))
            case Op.MIN | Op.MAX:
                excess = self._sum(Op.SUB, *((b, a) if op is Op.MIN else (a, b))).digits
                digits, power, slack = self._chosen(self._less(excess, self._zero), b, a)
                return Number(self._where(self._do(Op.EQUAL, excess, excess), digits, excess), power, slack)
            case Op.WHERE:
                return self._chosen(self._unless_vanished(a), args[1], b)
            case Op.EXP:
                return self._exponential(self.double(a))
            case Op.EXPM1:
                return self._expm1(a)
            case Op.LOG:
                return self.of(self._logarithm(a))
            case Op.LOG1P:
                huge = self._less(self._number(_MOST_SLACK), self.normal(a).power)
                plain = self._where(huge, self._logarithm(a), self._do(op, self.double(a)))
                return self._linear_when_tiny(a, a, plain)
            case Op.SIN | Op.TANH:
                return self._linear_when_tiny(a, a, self._do(op, self.double(a)))
            case Op.LOG_DERISO:
                return self._log_deriso(a, b)
            case Op.COS:
                return self.of(self._do(op, self.double(a)))
            case Op.SQRT:
                half = self._do(Op.FLOOR, self._do(Op.MUL, a.power, self._number(0.5)))
                return Number(self._do(op, self.double(a, self._do(Op.ADD, half, half))), half, a.slack // 2 + 2)
            case Op.POW:
                return self._power(self.normal(a), self._exponent(b))
            case Op.FLOOR:
                # However small a negative number is, its floor is -1.
                kept = self._scaled(self._unless_vanished(a), self._at_least(a.power, -2.0 * _PLAIN_SLACK))
                return self._chosen(self._within(kept, _WHOLE), self.of(self._do(op, kept)), a)
        if op in DRAWS:
            return self.of(self._do(op, *(self.double(self.normal(arg)) for arg in args)))
        raise AssertionError(f"no wide rule for {op}")

    def _of_arrays(self, graph: Graph, op: Op, args: tuple[int, ...], values: Sequence[Number]) -> Number:
        """An array's entries share one power: a kernel is in doubles, and weights are in units of the largest."""
        if op is Op.VECTOR:
            # Its entries are read where it is used.
            return Number(self._zero, self._zero)
        first = values[args[0]]
        constants = [self._number(graph.nodes[arg].value) for arg in args if graph.nodes[arg].op is Op.CONSTANT]
        if op is Op.ENTRY:
            return self.normal(Number(self._do(op, first.digits, *constants), first.power, 1024))
        vectors = [
            [self.normal(values[entry]) for entry in graph.nodes[arg].args]
            for arg in args
            if graph.nodes[arg].op is Op.VECTOR
        ]
        if op is Op.KERNEL:
            doubles = [self._do(Op.VECTOR, *map(self.double, vector)) for vector in vectors]
            return Number(self._do(op, *doubles, *constants), self._zero)
        if op is Op.KEPT:
            return Number(self._do(op, first.digits), self._zero)
        power = self._greatest([weight.power for weight in vectors[0]])
        weights = self._do(Op.VECTOR, *(self.double(weight, power) for weight in vectors[0]))
        return Number(self._do(op, first.digits, weights), power)

    def _greatest(self, nodes: Sequence[int]) -> int:
        if len(nodes) == 1:
            return nodes[0]
        half = len(nodes) // 2
        a, b = self._greatest(nodes[:half]), self._greatest(nodes[half:])
        return self._where(self._less(a, b), b, a)

    def _sum(self, op: Op, a: Number, b: Number) -> Number:
        power = self._where(self._less(a.power, b.power), b.power, a.power)
        digits = self._do(op, self.double(a, power), self.double(b, power))
        total = Number(digits, self._where(digits, power, self._number(_ZERO)), max(a.slack, b.slack) + 1)
        return self.normal(total) if total.slack > _MOST_SLACK else total

    def _product(self, op: Op, a: Number, b: Number) -> Number:
        power = self._plus(a.power, b.power if op is Op.MUL else self._do(Op.NEG, b.power))
        product = Number(self._do(op, a.digits, b.digits), power, a.slack + b.slack)
        return self.normal(product) if product.slack > _MOST_SLACK else product

    def _whole_power(self, x: Number, count: int) -> Number:
        x = self.normal(x) if abs(count) * x.slack > _MOST_SLACK else x
        times = self._number(count)
        return Number(self._do(Op.POW, x.digits, times), self._do(Op.MUL, x.power, times), abs(count) * x.slack + 1)

    def _power(self, x: Number, y: int) -> Number:
        """Out of range, the sign comes from (+-1)^y, and the size from the digits and the power apart."""
        size = self._do(Op.ABS, x.digits)
        of_digits = self._do(Op.MUL, y, self._do(Op.LOG, size))
        of_power = self._do(Op.MUL, y, x.power)
        logarithm = self._do(Op.ADD, of_digits, self._do(Op.MUL, of_power, self._number(math.log(2))))
        in_range = self._do(Op.MUL, self._within(logarithm, _PLAIN_ARGUMENT), self._within(x.power, 2.0 * _MOST_SLACK))
        plain = self._where(x.digits, in_range, self._one)
        base = self._where(plain, self.double(x), self._do(Op.DIV, x.digits, size))
        whole = self._do(Op.FLOOR, of_power)
        rest = self._do(
            Op.ADD, of_digits, self._do(Op.MUL, self._do(Op.SUB, of_power, whole), self._number(math.log(2)))
        )
        factor = self._exponential(self._where(plain, self._zero, rest))
        digits = self._do(Op.MUL, self._do(Op.POW, base, y), factor.digits)
        power = self._plus(factor.power, self._where(plain, self._zero, whole))
        of_zero = self._do(Op.MUL, self._has_vanished(x), self._less(self._zero, y))
        return self.normal(Number(digits, self._where(of_zero, self._vanishing(power), power), 1024))

    def _exponent(self, y: Number) -> int:
        """An exponent as a double that is finite, and is 0 only if the exponent is."""
        y, limit = self.normal(y), 2.0 * _MOST_SLACK
        return self._scaled(self._unless_vanished(y), self._at_most(self._at_least(y.power, -limit), limit))

    def _of_logarithms(self, x: Number, arguments: Sequence[Number]) -> Number:
        """exp(x), where x is made from the logarithms of `arguments`. As in exp(b*log(y)), it may vanish with them."""
        double = self.double(x)
        result = self._exponential(double)
        any_zero = reduce(self._plus, map(self._has_vanished, arguments))
        vanishes = self._do(Op.MUL, any_zero, self._do(Op.LESS_EQUAL, result.power, self._number(_LEAST_EXPONENTIAL)))
        power = self._at_least(self._do(Op.FLOOR, self._do(Op.MUL, double, self._number(1 / math.log(2)))), _ZERO)
        return result._replace(power=self._where(vanishes, self._vanishing(power), result.power))

    def _log_deriso(self, x: Number, gamma: Number) -> Number:
        x, gamma = self.normal(x), self.normal(gamma)
        product = self._product(Op.MUL, self._operation(Op.NEG, [x]), gamma)
        far = self._product(Op.DIV, self._operation(Op.LOG1P, [product]), gamma)
        plain = self.of(self._do(Op.LOG_DERISO, self.double(x), self.double(gamma)))
        in_range = self._do(Op.MUL, self._within(x.power, _MOST_SLACK), self._within(gamma.power, _MOST_SLACK))
        linear = self._within(self.double(product), _TINY)
        return self._chosen(linear, self._operation(Op.NEG, [x]), self._chosen(in_range, plain, far))

    def _reduced(self, x: int) -> tuple[int, int]:
        """(r, k) with x = r + k log 2, where k is 0 unless exp(x) is very small or large."""
        limit = -_LEAST_EXPONENTIAL * math.log(2)
        x = self._at_most(self._at_least(x, -limit), limit)
        count = self._do(Op.FLOOR, self._do(Op.MUL, x, self._number(1 / math.log(2))))
        count = self._where(self._less(self._number(_PLAIN_ARGUMENT), self._do(Op.ABS, x)), count, self._zero)
        for part in (_LN2_HIGH, _LN2_LOW):
            x = self._do(Op.SUB, x, self._do(Op.MUL, count, self._number(part)))
        return x, count

    def _exponential(self, x: int) -> Number:
        rest, count = self._reduced(x)
        return Number(self._do(Op.EXP, rest), count, _PLAIN_SLACK)

    def _expm1(self, x: Number) -> Number:
        rest, count = self._reduced(self.double(x))
        large = self._less(self._zero, count)
        far = self._where(large, self._do(Op.EXP, rest), self._number(-1))
        digits = self._where(count, far, self._do(Op.EXPM1, rest))
        plain = Number(digits, self._where(large, count, self._zero), _PLAIN_SLACK)
        return self._chosen(self._within(self.double(x), _TINY), x, plain)

    def _logarithm(self, x: Number) -> int:
        shift = self._where(self._within(x.power, _MOST_SLACK), self._zero, x.power)
        of_digits = self._do(Op.LOG, self.double(x, shift))
        return self._do(Op.ADD, of_digits, self._do(Op.MUL, shift, self._number(math.log(2))))

    def _linear_when_tiny(self, x: Number, linear: Number, plain: int) -> Number:
        return self._chosen(self._within(self.double(x), _TINY), linear, self.of(plain))

    def _chosen(self, condition: int, a: Number, b: Number) -> Number:
        digits, power = self._where(condition, a.digits, b.digits), self._where(condition, a.power, b.power)
        return Number(digits, power, max(a.slack, b.slack))

    def _unless_vanished(self, x: Number) -> int:
        """The digits, or 0 for an infinitesimal. What is undefined stays so."""
        return self._do(Op.MUL, x.digits, self._less(self._number(_VANISHED), x.power))

    def _has_vanished(self, x: Number) -> int:
        return self._do(Op.LESS_EQUAL, x.power, self._number(_VANISHED))

    def _vanishing(self, power: int) -> int:
        """The power of a root of 0, which counts as 0 however high the root is."""
        return self._at_most(power, 2 * _VANISHED)

    def _scaled(self, digits: int, power: int) -> int:
        return digits if power == self._zero else self._do(Op.MUL, digits, self._do(Op.POWER_OF_TWO, power))

    def _plus(self, a: int, b: int) -> int:
        return a if b == self._zero else b if a == self._zero else self._do(Op.ADD, a, b)

    def _at_least(self, x: int, limit: float) -> int:
        return self._where(self._less(x, self._number(limit)), self._number(limit), x)

    def _at_most(self, x: int, limit: float) -> int:
        return self._where(self._less(self._number(limit), x), self._number(limit), x)

    def _within(self, x: int, limit: float) -> int:
        return self._less(self._do(Op.ABS, x), self._number(limit))

    def _less(self, a: int, b: int) -> int:
        return self._do(Op.LESS, a, b)

    def _where(self, condition: int, a: int, b: int) -> int:
        return self._do(Op.WHERE, condition, a, b)

    def _number(self, value: float) -> int:
        return self.builder.constant(value)

    def _do(self, op: Op, *args: int) -> int:
        return self.builder.apply(op, *args)


@lru_cache(maxsize=64)
def widened(graph: Graph) -> Graph:
    """The map on wide states. Its variables are the digits, then the powers, then the levels.

    A level is power + |digits| - 1, which rises with the state's size, and is -inf for 0. It is only written, so that
    the least level of an orbit tells its least size.
    """
    wide = Widener(Builder())
    images = wide.run(graph, _states(wide, graph.variables))
    return wide.builder.finish(written(wide, images), variables=3 * graph.variables, parameters=graph.parameters)


@lru_cache(maxsize=64)
def widened_with_tangent(graph: Graph) -> Graph:
    """`widened`, followed by a tangent in doubles. There is one more parameter for each state.

    Where that is 1, the tangent's component is in units of two to the state's power, so that it follows the state
    through a dip. Where it is 0, the component is as it is.
    """
    wide, size = Widener(Builder()), graph.variables
    build = wide.builder
    relative = [build.parameter(graph.parameters + i) for i in range(size)]
    tangent = []
    for i in range(size):
        unit = build.apply(Op.MUL, relative[i], build.variable(size + i))
        tangent.append(wide.normal(Number(build.variable(3 * size + i), unit, 1024)))
    results = wide.run(with_tangents(graph), [*_states(wide, size), *tangent])
    outputs = written(wide, results[:size])
    for i, pushed in enumerate(results[size:]):
        outputs.append(wide.double(wide.normal(pushed), build.apply(Op.MUL, relative[i], outputs[size + i])))
    return build.finish(outputs, variables=4 * size, parameters=graph.parameters + size)


@lru_cache(maxsize=64)
def wide_inside(graph: Graph) -> Graph:
    """The same function of doubles, with wide numbers on the way. A 0 stays 0, so 0/0 is undefined."""
    wide = Widener(Builder())
    results = wide.run(graph, [wide.of(wide.builder.variable(i)) for i in range(graph.variables)])
    outputs = [wide.double(wide.normal(result)) for result in results]
    return wide.builder.finish(outputs, variables=graph.variables, parameters=graph.parameters)


def _logged(graph: Graph) -> list[frozenset[int]]:
    """For each node, the nodes whose logarithms enter it by arithmetic alone."""
    logged: list[frozenset[int]] = []
    for op, args, _ in graph.nodes:
        inherited = [logged[arg] for arg in args] if op in _ARITHMETIC else []
        logged.append(frozenset(args if op is Op.LOG else ()).union(*inherited))
    return logged


def _states(wide: Widener, size: int) -> list[Number]:
    return [wide.state(wide.builder.variable(i), wide.builder.variable(size + i)) for i in range(size)]


def written(wide: Widener, images: Sequence[Number]) -> list[int]:
    """The outputs of a widened map: the digits, the powers and the levels."""
    build, states = wide.builder, [wide.settled(image) for image in images]
    levels = []
    for digits, power, _ in states:
        level = build.apply(Op.ADD, power, build.apply(Op.SUB, build.apply(Op.ABS, digits), build.constant(1)))
        levels.append(build.apply(Op.WHERE, digits, level, build.constant(-math.inf)))
    return [*(state.digits for state in states), *(state.power for state in states), *levels]
