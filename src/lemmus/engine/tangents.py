"""Code that keeps a frame of tangents in range and independent, and measures its growth.

The exponents depend only on the nested subspaces that the tangents span and on their volumes. Gaussian elimination
keeps both, as Gram-Schmidt does, so it is what each step uses: it takes no root, and because it clears a component
exactly, it stays accurate when the states differ in size by more than the 16 digits of a double. Gram-Schmidt runs
only when a call begins and ends.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from lemmus.engine import elementary, floats
from lemmus.engine.code import WORK, Cell, Code, Index, Lanes


@dataclass(frozen=True)
class TangentFrame:
    """`count` tangents of `size` components in working memory. The two flags say which loops are unrolled."""

    vectors: Cell
    doublings: Cell  # the powers of two taken out of each tangent so far
    growth: Cell
    count: int
    size: int
    unroll_vectors: bool
    unroll_components: bool

    def each(self, code: Code, start: Index = 0, stop: Index | None = None) -> Iterator[tuple[Index, Cell]]:
        for j in code.each(start, self.count if stop is None else stop, unroll=self.unroll_vectors):
            yield j, code.shifted(self.vectors, j, self.size)

    def eliminate(self, code: Code) -> None:
        """Bring each tangent's largest component near 1, and clear that component in the tangents after it."""
        for j, vector in self.each(code):
            self.rescale(code, vector, code.shifted(self.doublings, j), source=vector)
            if j != self.count - 1 and self.count > 1:
                self._clear_pivot(code, j, vector)

    def orthonormalise(self, code: Code) -> None:
        """Make the tangents orthonormal, and set `growth` to the log of all that they were divided by since last."""
        if "orthonormalise" not in code.module.definitions:
            with code.module.function("orthonormalise", f"ptr {WORK}") as inner:
                replace(self, unroll_vectors=self.count == 1, unroll_components=False)._gram_schmidt(inner)
        code.call("orthonormalise", f"ptr {code.work}")

    def keep_growth(self, code: Code) -> None:
        """Let the next growth include the last."""
        for j, _ in self.each(code):
            code[code.shifted(self.doublings, j)] = code[code.shifted(self.growth, j)] * (1 / math.log(2))

    def _gram_schmidt(self, code: Code) -> None:
        self.eliminate(code)
        for j, vector in self.each(code):
            if self.count > 1:
                for _ in code.each(0, 2):  # the second pass removes what rounding left of the first
                    for _, earlier in self.each(code, 0, j):
                        self._subtract(code, vector, self._dot(code, vector, earlier), earlier)
            length = code.intrinsic("sqrt", self._dot(code, vector, vector))
            self._multiply(code, vector, code.where(length.equals(0), 0.0, 1 / length), vector)
            doublings = code.shifted(self.doublings, j)
            code[code.shifted(self.growth, j)] = code.fma(code[doublings], math.log(2), elementary.log(length))
            code[doublings] = 0.0

    def rescale(self, code: Code, vector: Cell, doublings: Cell, *, source: Cell) -> None:
        """Set `vector` to `source`, times the power of two that brings its largest component near 1."""
        (largest,) = self._fold(code, source, [floats.TINY], lambda _, x, size: [floats.larger_size(size, x)])
        factor = floats.rough_inverse(largest)
        code[doublings] -= floats.exponent(factor)
        self._multiply(code, vector, factor, source)

    def _clear_pivot(self, code: Code, j: Index, vector: Cell) -> None:
        def larger(i: Index, x: Lanes, pivot: Lanes, place: Lanes) -> list[Lanes]:
            better = abs(x) > abs(pivot)
            return [code.where(better, x, pivot), code.where(better, code.splat(i), place)]

        # A tangent that has collapsed to 0 has no pivot, and leaves the others as they are.
        pivot, place = self._fold(code, vector, [0.0, -1.0], larger)
        inverse = code.where(pivot.equals(0), 0.0, 1 / pivot)

        def at_pivot(i: Index, x: Lanes, found: Lanes) -> list[Lanes]:
            return [code.where(place.equals(code.splat(i)), x, found)]

        for _, later in self.each(code, j + 1 if isinstance(j, int) else code.integer("add", j, 1)):
            (entry,) = self._fold(code, later, [0.0], at_pivot)
            self._subtract(code, later, entry * inverse, vector, cleared=place)

    def _subtract(self, code: Code, vector: Cell, factor: Lanes, other: Cell, cleared: Lanes | None = None) -> None:
        for i in code.each(0, self.size, unroll=self.unroll_components):
            cell = code.shifted(vector, i)
            value = code.fma(-factor, code[code.shifted(other, i)], code[cell])
            code[cell] = value if cleared is None else code.where(cleared.equals(code.splat(i)), 0.0, value)

    def _multiply(self, code: Code, vector: Cell, factor: Lanes, source: Cell) -> None:
        for i in code.each(0, self.size, unroll=self.unroll_components):
            code[code.shifted(vector, i)] = code[code.shifted(source, i)] * factor

    def _dot(self, code: Code, a: Cell, b: Cell) -> Lanes:
        return self._fold(code, a, [0.0], lambda i, x, total: [code.fma(x, code[code.shifted(b, i)], total)])[0]

    def _fold(self, code: Code, vector: Cell, initial: list[float], body: Callable[..., list[Lanes]]) -> list[Lanes]:
        def visit(i: Index, *values: Lanes) -> list[Lanes]:
            return body(i, code[code.shifted(vector, i)], *values)

        return list(code.fold(self.size, initial, visit, unroll=self.unroll_components))
