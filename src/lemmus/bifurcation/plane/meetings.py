"""The codimension-two points on a curve: each is a sign change of a test function, confirmed where it is located."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from math import isfinite, nan

import numpy as np

from lemmus.arrays import Complexes
from lemmus.bifurcation.crossings import sign_change
from lemmus.bifurcation.normal_forms import UNDEFINED, Coefficient, Jet, coefficient_of
from lemmus.bifurcation.plane.walk import Post, Walker
from lemmus.bifurcation.records import BifurcationType, Criticality, MeetingType
from lemmus.bifurcation.shooting import Linearized, linearize
from lemmus.bifurcation.switching import transverse
from lemmus.bifurcation.tolerances import ON_CIRCLE, ROOT_SHARE

# A test function this small at both ends of a stretch is 0 along it but for rounding.
NOISE = 1e-7
# At a root a test function has fallen to this share of its size at the ends. At a pole or a jump it has not.
ROOT = 1e-4
# A multiplier this close to the critical one meets it, which is a resonance and has a test of its own.
MEETING = 1e-3
# Coefficients have poles at other meetings, so they are sampled this share of a stretch to each side of those.
FLANK = 0.003
# Two points of a curve are one if they are this close, as a share of the region.
SAME_POST = 1e-10
# The cosine of a pair is at a pole within the first of these, and at a resonance within the second.
POLE, ON_RESONANCE = 1e-7, 1e-9
# A multiplier 1 belongs to a fold if the parameters' drift has at least this share outside the range of A - I.
# A drift below the second number counts as that.
FOLDING, LEAST_DRIFT = 1e-7, 1e-3

_STRONG: dict[float, MeetingType] = {1.0: "resonance-1:1", -1.0: "resonance-1:2", -0.5: "resonance-1:3"}
_STRONG[0.0] = "resonance-1:4"
_PAIRS: dict[frozenset[BifurcationType], MeetingType] = {
    frozenset({"fold", "flip"}): "fold-flip",
    frozenset({"fold", "neimark-sacker"}): "fold-neimark-sacker",
    frozenset({"flip", "neimark-sacker"}): "flip-neimark-sacker",
    frozenset({"neimark-sacker"}): "double-neimark-sacker",
}


@dataclass(frozen=True, eq=False)
class Meeting:
    """A point at which the curve changes its character. `type` is None where that has no name among the eleven.

    `other` is the kind and critical multiplier of another curve through the point.
    """

    post: Post
    type: MeetingType | None
    other: tuple[BifurcationType, complex] | None = None


def solution_of(item: Post | Meeting) -> Post:
    return item.post if isinstance(item, Meeting) else item


class Survey:
    """Evaluates the test functions along one curve, and locates their roots."""

    def __init__(self, walker: Walker) -> None:
        self.walker, self.equations, self.kind = walker, walker.equations, walker.equations.kind
        self._coefficients: dict[Post, Coefficient] = {}
        self.lost = False
        """Whether some sign change could not be located."""

    def with_meetings(self, posts: list[Post]) -> list[Post | Meeting]:
        """The posts, with the meetings and the posts that flank them put in between."""
        path: list[Post | Meeting] = [self._at_end(posts[0])]
        for first, last in pairwise(posts):
            found = sorted(self._linear(first, last), key=lambda item: item[0])
            stops: list[tuple[float, Post | Meeting | None]] = [(0.0, first), *found, (1.0, last)]
            if self.kind in ("flip", "neimark-sacker"):
                # An end at a resonance is a pole too.
                poles = [t for t, stop in stops if isinstance(stop, Meeting) or (stop and self.resonant(stop))]
                flanks = [u for t in poles for u in (t - FLANK, t + FLANK) if 0 < u < 1]
                stops += [(u, self.walker.between(first, last, u)) for u in flanks]
            items = [stop for _, stop in sorted(stops, key=lambda item: item[0]) if stop is not None]
            for before, after in pairwise(items):
                if isinstance(before, Post) and isinstance(after, Post):
                    path += self._degeneracy(before, after)
                path.append(after)
        path[-1] = self._at_end(posts[-1])
        # A meeting can fall on a post, as on the edge of the region, and then stands for it.
        distinct = path[:1]
        for item in path[1:]:
            before, after = solution_of(distinct[-1]), solution_of(item)
            if before.length(after.at - before.at) > SAME_POST or len(path) == 2:
                distinct.append(item)
            elif isinstance(distinct[-1], Post):
                distinct[-1] = item
        return distinct

    def others(self, post: Post) -> Complexes:
        """The multipliers that are not critical along the curve, largest first."""
        rest, critical = post.multipliers, self.equations.critical(post.at)
        for z in (critical, critical.conjugate())[: 2 if self.kind == "neimark-sacker" else 1]:
            rest = np.delete(rest, np.abs(rest - z).argmin())
        return rest

    def criticality(self, post: Post) -> Criticality | None:
        return self._coefficient(post).criticality(self.kind) if self.kind in ("flip", "neimark-sacker") else None

    def local(self, post: Post, axis: int = 0) -> Linearized:
        region, equations = self.walker.region, self.equations
        parameters = region.parameters(equations.pair(post.at))
        return linearize(region.system, equations.points(post.at), parameters, region.axes[axis].index)

    def resonant(self, post: Post) -> bool:
        """Whether the pair is at a resonance where the coefficient has a pole, and rounding decides its sign."""
        return self.kind == "neimark-sacker" and min(abs(post.at[-1] - cosine) for cosine in (-1, -0.5, 1)) < POLE

    def _at_end(self, post: Post) -> Post | Meeting:
        """A Neimark-Sacker curve ends where its pair meets on the real axis, unless each keeps an eigenvector.

        It can also leave the region exactly at a resonance, as it often does at a survival of 1.
        """
        if self.kind == "neimark-sacker" and (edge := [c for c in (-0.5, 0.0) if abs(post.at[-1] - c) < ON_RESONANCE]):
            return Meeting(post, _STRONG[edge[0]])
        if self.kind != "neimark-sacker" or abs(abs(post.at[-1]) - 1) > ON_RESONANCE:
            return post
        sign = float(np.sign(post.at[-1]))
        if self._jet(post).second_singular_value(sign) < MEETING or (sign > 0 and not self._folds(post)):
            return Meeting(post, None)
        return Meeting(post, _STRONG[sign], ("fold" if sign > 0 else "flip", sign))

    def _linear(self, first: Post, last: Post) -> Iterator[tuple[float, Meeting]]:
        """The meetings that the first and second derivatives show, each with its share of the stretch."""
        root = partial(self._root, first, last)
        if self.kind == "neimark-sacker":
            for cosine in (-0.5, 0.0):
                for t, post in root(partial(_cosine_above, cosine)):
                    yield t, Meeting(post, _STRONG[cosine])
        elif self.kind != "branch-point":
            sign = self.equations.critical(first.at).real
            for t, post in root(lambda post: post.evaluation.overlap):
                yield t, Meeting(post, _STRONG[sign], ("neimark-sacker", sign))
        if self.kind == "fold":
            for t, post in root(lambda post: post.evaluation.bend):
                # Where a fold curve runs into a branch point, its coefficient vanishes without a cusp.
                yield t, Meeting(post, "cusp" if self._folds(post) else None)
        low, high = sorted(int(np.count_nonzero(np.abs(self.others(post)) > 1 + NOISE)) for post in (first, last))
        while low < high:
            crossed = [(t, post, self.others(post)[low]) for t, post in root(partial(self._excess, low))]
            for t, post, multiplier in crossed:
                if abs(multiplier - self.equations.critical(post.at)) > MEETING or self.kind == "branch-point":
                    yield t, self._crossing(post, complex(multiplier.real, abs(multiplier.imag)))
            low += 2 if crossed and crossed[0][2].imag else 1

    def _excess(self, rank: int, post: Post) -> float:
        return float(np.abs(self.others(post)[rank]) - 1)

    def _crossing(self, post: Post, multiplier: complex) -> Meeting:
        """The meeting at which a further multiplier reaches the unit circle."""
        kind: BifurcationType = "neimark-sacker" if multiplier.imag else "flip" if multiplier.real < 0 else "fold"
        absent = transverse(self.walker.region.system, self.local(post), multiplier)
        if kind == "fold" and (absent or not self._folds(post)):
            kind = "branch-point"
        if absent and kind != "branch-point":
            return Meeting(post, None)
        return Meeting(post, _PAIRS.get(frozenset({self.kind, kind})), (kind, multiplier))

    def _folds(self, post: Post) -> bool:
        """Whether a multiplier 1 here is that of a fold, which some change of the parameters would remove."""
        units, jet = self.walker.state_units(post.at), self._jet(post)
        balanced = post.evaluation.monodromy * units / units[:, None]
        left = np.linalg.svd(balanced - np.eye(len(units)))[0][:, -1]
        rest = np.zeros(len(units), dtype=complex)
        forcings = [self.local(post, axis).drift.astype(complex) for axis in (0, 1)]
        drifts = np.array([jet.carry(rest, forcing)[-1].real / units for forcing in forcings])
        drifts *= self.equations.pair(post.units)[:, None]
        return bool(np.abs(drifts @ left).max() > FOLDING * max(np.abs(drifts).max(), LEAST_DRIFT))

    def _degeneracy(self, first: Post, last: Post) -> list[Meeting]:
        """The point between two posts at which the criticality changes, if there is one."""
        if {self.criticality(first), self.criticality(last)} != {"supercritical", "subcritical"}:
            return []
        ends = sorted(abs(self._coefficient(post).value) for post in (first, last))
        roots = [post for _, post in self._root(first, last, lambda post: self._coefficient(post).value / ends[1])]
        # Beside a pole at one end everything looks small, so a root must be small beside the other end too.
        roots = [post for post in roots if (at := self._coefficient(post)).vanishes or abs(at.value) < ROOT * ends[0]]
        return [Meeting(post, "generalized-flip" if self.kind == "flip" else "chenciner") for post in roots]

    def _jet(self, post: Post) -> Jet:
        region = self.walker.region
        parameters = region.parameters(self.equations.pair(post.at))
        return Jet(region.system.graph, self.local(post), parameters, self.walker.state_units(post.at))

    def _coefficient(self, post: Post) -> Coefficient:
        if post not in self._coefficients:
            self._coefficients[post] = UNDEFINED
            # No single normal form applies while another multiplier is on the circle.
            if not self.resonant(post) and not (np.abs(np.abs(self.others(post)) - 1) < ON_CIRCLE).any():
                self._coefficients[post] = coefficient_of(self.kind, self._jet(post), self.equations.critical(post.at))
        return self._coefficients[post]

    def _root(self, first: Post, last: Post, test: Callable[[Post], float]) -> list[tuple[float, Post]]:
        """The root of `test` on the stretch, if it has one."""
        ends = test(first), test(last)
        size = max(map(abs, ends))
        if (ends[0] > 0) == (ends[1] > 0) or not size > NOISE:
            return []
        tried = [(abs(ends[0]), 0.0, first), (abs(ends[1]), 1.0, last)]

        def at(t: float) -> float:
            post = self.walker.between(first, last, t)
            if post is None:
                return nan
            tried.append((abs(value := test(post)), t, post))
            return value

        stopped = sign_change(at, *ends, ROOT_SHARE)
        least, t, post = min((item for item in tried if isfinite(item[0])), key=lambda item: item[0])
        if least < ROOT * size:
            return [(t, post)]
        self.lost |= tried[-1][1] != stopped
        return []


def _cosine_above(cosine: float, post: Post) -> float:
    return float(post.at[-1]) - cosine
