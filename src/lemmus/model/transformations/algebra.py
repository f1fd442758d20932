"""A graph's nodes with Python's operators, so that a formula can be built as it is written."""

from dataclasses import dataclass
from typing import TypeAlias

from lemmus.model.graph import Builder, Op

RealLike: TypeAlias = "RealNode | float"


@dataclass(frozen=True, eq=False)
class RealNode:
    """Node number `index` of a builder. A comparison gives a node that is 1 or 0."""

    builder: Builder
    index: int

    def apply(self, op: Op, *others: RealLike) -> "RealNode":
        indices = (self.like(other).index for other in others)
        return RealNode(self.builder, self.builder.apply(op, self.index, *indices))

    def like(self, value: RealLike) -> "RealNode":
        return value if isinstance(value, RealNode) else RealNode(self.builder, self.builder.constant(value))

    def choose(self, yes: RealLike, no: RealLike) -> "RealNode":
        """`no` where this is 0. What is not chosen may be undefined, and so may its derivatives."""
        return self.apply(Op.WHERE, yes, no)

    def exp(self) -> "RealNode":
        return self.apply(Op.EXP)

    def log(self) -> "RealNode":
        """Exponential factors are taken out first, so that a product which underflows still has a logarithm."""
        rest, exponent = self.without_exponentials()
        return rest.apply(Op.LOG) if exponent is None else rest.apply(Op.LOG) + exponent

    def log1p(self) -> "RealNode":
        return self.apply(Op.LOG1P)

    def sqrt(self) -> "RealNode":
        return self.apply(Op.SQRT)

    def without_exponentials(self) -> tuple["RealNode", "RealNode | None"]:
        """The product of its other factors, and the sum of the exponents if it has any."""
        op, args, _ = self.builder.nodes[self.index]
        parts = [RealNode(self.builder, arg) for arg in args]
        if op is Op.EXP:
            return self.like(1), parts[0]
        if op not in (Op.MUL, Op.DIV):
            return self, None
        (first, upper), (second, lower) = (part.without_exponentials() for part in parts)
        if lower is not None and op is Op.DIV:
            lower = -lower
        return first.apply(op, second), lower if upper is None else upper if lower is None else upper + lower

    def __add__(self, other: RealLike) -> "RealNode":
        return self.apply(Op.ADD, other)

    def __radd__(self, other: float) -> "RealNode":
        return self + other if other else self

    def __sub__(self, other: RealLike) -> "RealNode":
        return self.apply(Op.SUB, other)

    def __rsub__(self, other: float) -> "RealNode":
        return self.like(other) - self

    def __mul__(self, other: RealLike) -> "RealNode":
        return self.apply(Op.MUL, other)

    __rmul__ = __mul__

    def __truediv__(self, other: RealLike) -> "RealNode":
        return self.apply(Op.DIV, other)

    def __rtruediv__(self, other: float) -> "RealNode":
        return self.like(other) / self

    def __neg__(self) -> "RealNode":
        return self.apply(Op.NEG)

    def __lt__(self, other: RealLike) -> "RealNode":
        return self.apply(Op.LESS, other)

    def __le__(self, other: RealLike) -> "RealNode":
        return self.apply(Op.LESS_EQUAL, other)

    def __gt__(self, other: RealLike) -> "RealNode":
        return self.like(other) < self

    def __ge__(self, other: RealLike) -> "RealNode":
        return self.like(other) <= self
