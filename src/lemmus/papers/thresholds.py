"""Claims about the value of a parameter at which something happens."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.optimize import brentq

from lemmus import Analysis, Bifurcation, InputError
from lemmus.papers.branches import gap_in
from lemmus.papers.case import Case, Span
from lemmus.papers.claims import Check, ClaimEvidence
from lemmus.papers.records import Comparison
from lemmus.papers.verdicts import Unresolved, number, unprinted, word

# Roots are located to this fraction of their range, which is well past any printed digit.
ROOT_TOLERANCE = 1e-12
# The step of a numerical derivative, relative to the parameter. The five-point rule then errs by about 1e-11.
SLOPE_STEP = 1e-3

_EXISTENCE = "there is a threshold"


class Absent(Unresolved):
    """A bifurcation is shown not to lie in its range. That decides a claim of it, but none that needs its value."""


@dataclass(frozen=True)
class ClaimedBifurcation:
    """Which bifurcation is meant, said without the printed value: the `nth` of its kind as `vary` runs through `span`.

    "loss" and "gain" are changes of stability of any type. A type means one that bounds a stable stretch. No state is
    absent there, except at a branch point. `where` replaces both conditions. A cycle that does not branch off an
    equilibrium is found only with `regimes`.
    """

    vary: str
    span: Span
    kind: Literal["loss", "gain", "fold", "flip", "neimark-sacker", "branch-point"] = "loss"
    period: int = 1
    nth: int = 0
    regimes: bool = False
    where: Callable[[Bifurcation], bool] | None = None

    def find(self, case: Case, *, prove: bool = False) -> Bifurcation:
        """Raises Absent if it is shown not to be there, and Unresolved if it is merely not found."""
        analysis = case.analysis(self.vary, self.span, regimes=self.regimes, prove=prove)
        found = [point for point in analysis.bifurcations if self._means(point)]
        if not -len(found) <= self.nth < len(found):
            what = f"{self.kind} of stability" if self.kind in ("loss", "gain") else self.kind
            low, high = self.span
            missing = f"no such {what} of period {self.period} was found for {self.vary} in {low:g} to {high:g}"
            if doubt := self._why_missable(analysis):
                raise Unresolved(f"{missing}, but {doubt}")
            raise Absent(missing)
        return found[self.nth]

    def value(self, case: Case) -> float:
        return self.find(case).parameters[self.vary]

    def at(self, case: Case) -> Case:
        """The case with its parameter at the threshold."""
        return case.set({self.vary: self.value(case)})

    def multiplier(self, case: Case) -> complex:
        return critical_multiplier(self.find(case))

    def coefficient(self, case: Case) -> float:
        if (coefficient := self.find(case).coefficient) is None:
            raise Unresolved("the bifurcation has no normal-form coefficient")
        return coefficient

    def speed(self, case: Case) -> float:
        """How fast the equilibrium's spectral radius grows at the threshold."""
        return slope(self.at(case), self.vary, lambda near: near.spectral_radius)

    def _why_missable(self, analysis: Analysis) -> str | None:
        """None if the branches on which it would lie were followed over the whole range without a gap."""
        if self.kind == "fold" or self.regimes:
            return "it may lie on a separate branch, which a search can miss"
        if analysis.unfinished:
            return f"the analysis is unfinished ({analysis.unfinished[0].rstrip('.')})"
        branches = [branch for branch in analysis.branches if branch.period == self.period]
        if not any(self.kind == "branch-point" or not branch.absent for branch in branches):
            return "neither was the equilibrium or cycle itself"
        return next(filter(None, (gap_in(analysis, branch) for branch in branches)), None)

    def _means(self, point: Bifurcation) -> bool:
        before, after = point.unstable_multipliers
        changes = {"loss": before == 0 < after, "gain": after == 0 < before}
        if point.period != self.period or not changes.get(self.kind, point.type == self.kind):
            return False
        if self.where:
            return self.where(point)
        return min(before, after) == 0 and (not point.absent or self.kind == "branch-point")


def critical_multiplier(point: Bifurcation) -> complex:
    """The multiplier on the unit circle, or the upper one of a pair."""
    if point.angle is not None:
        return complex(np.exp(1j * abs(point.angle)))
    return complex(-1 if point.type == "flip" else 1)


def threshold(
    crossing: ClaimedBifurcation,
    value: str | None = None,
    *,
    exists: bool = False,
    type: str | None = None,
    criticality: str | None = None,
    multiplier: str | None = None,
    prove: bool = False,
    also: Callable[[Case, Bifurcation], Iterable[Comparison]] | None = None,
) -> Check:
    """A bifurcation, with whatever was printed of it. `also` gets the case at the threshold.

    `exists` is for a paper that says only that there is one. Printing anything else of it says so too.
    """
    claimed = exists or any(printed is not None for printed in (value, type, criticality, multiplier))

    def check(case: Case) -> ClaimEvidence:
        try:
            point, proof = _proved(crossing, case) if prove else (crossing.find(case), None)
        except Absent as absence:
            if not claimed:
                raise
            return _refuted(crossing, value, absence)
        here, critical = point.parameters[crossing.vary], critical_multiplier(point)
        comparisons = [unprinted(crossing.vary, here) if value is None else number(crossing.vary, value, here)]
        if exists:
            comparisons.append(word(_EXISTENCE, True, True))
        if type is not None:
            comparisons.append(word("bifurcation", type, point.type))
        if criticality is not None:
            clear = None if point.criticality == "degenerate" else point.criticality
            comparisons.append(word("criticality", criticality, clear))
        if multiplier is not None:
            comparisons.append(number("multiplier", multiplier, critical))
        comparisons += also(case.set({crossing.vary: here}), point) if also else ()
        if type is None:
            comparisons.append(unprinted("bifurcation", " ".join(filter(None, [point.criticality, point.type]))))
        if proof:
            comparisons.append(unprinted("proof", proof))
        return ClaimEvidence(
            comparisons,
            vary=crossing.vary,
            value=here,
            multiplier=critical,
            proved_interval=point.proof.interval if point.proof else None,
            **{name: getattr(point, name) for name in ("type", "period", "state", "criticality", "coefficient")},
        )

    return check


def _proved(crossing: ClaimedBifurcation, case: Case) -> tuple[Bifurcation, str]:
    try:
        point = crossing.find(case, prove=True)
    except InputError:
        # Any fault other than the missing extra is raised again here.
        return crossing.find(case), "skipped, since it needs the extra lemmus[proofs]"
    if point.proof is None:
        return point, f"none: {point.unproved}"
    kind = f"{point.criticality} " if point.proof.criticality and point.criticality else ""
    return point, f"a {kind}{point.type} point lies in [{', '.join(point.proof.interval)}]"


def _refuted(crossing: ClaimedBifurcation, value: str | None, absence: Absent) -> ClaimEvidence:
    """The evidence against a claimed threshold that is not in its range. One beyond the range must not be able to fit.

    Without a printed value nothing ensures that, so the verdict rests on our choice of range.
    """
    vary, (low, high) = crossing.vary, crossing.span
    if value is not None:
        fits_beyond = any(number(vary, value, end).verdict != "differs" for end in crossing.span)
        if fits_beyond or not low < float(value) < high:
            raise Unresolved(f"{absence}, but the printed {value} is not well within that range")
    comparisons = [word(_EXISTENCE, True, False), unprinted("search", f"{absence}, on branches followed without a gap")]
    ours = [f"{vary} from {low:g} to {high:g}"] if value is None else []
    return ClaimEvidence(comparisons, ours=ours, vary=vary, value=None, range=crossing.span)


def event(
    vary: str,
    locate: Callable[[Case], float | Span],
    value: str | None = None,
    *,
    also: Callable[[Case], Iterable[Comparison]] | None = None,
) -> Check:
    """Any other change, for which `locate` gives a value or a bracket. `also` gets the case in its middle."""

    def check(case: Case) -> ClaimEvidence:
        ends = np.ravel(locate(case))
        middle, error = float(ends.mean()), float(np.ptp(ends)) / 2
        comparisons = [unprinted(vary, middle) if value is None else number(vary, value, middle, error)]
        comparisons += also(case.set({vary: middle})) if also else ()
        return ClaimEvidence(comparisons, vary=vary, value=middle, error=error)

    return check


def bracket(type: str, vary: str, span: Span, nth: int = 0) -> Callable[[Case], Span]:
    """Locates the `nth` "crisis", "chaos-onset" or "invasion" of a full analysis."""

    def locate(case: Case) -> Span:
        found = [change for change in case.analysis(vary, span, regimes=True).events if change.type == type]
        if not -len(found) <= nth < len(found):
            raise Unresolved(f"no such {type} was found for {vary} in {span[0]:g} to {span[1]:g}")
        return found[nth].start, found[nth].end

    return locate


def root(vary: str, span: Span, function: Callable[[Case], float]) -> Callable[[Case], float]:
    """Locates the value of `vary` at which `function` changes sign."""

    def locate(case: Case) -> float:
        def at(value: float) -> float:
            return function(case.set({vary: value}))

        if not at(span[0]) * at(span[1]) < 0:
            raise Unresolved(f"the sign is the same at {vary} = {span[0]:g} and {span[1]:g}")
        return float(brentq(at, *span, xtol=ROOT_TOLERANCE * (span[1] - span[0])))

    return locate


def slope(case: Case, vary: str, function: Callable[[Case], float]) -> float:
    """The derivative of `function` with respect to a parameter that is not 0."""
    step = SLOPE_STEP * case[vary]
    weights = {-2: 1, -1: -8, 1: 8, 2: -1}
    return sum(weight * function(case.set({vary: case[vary] + k * step})) for k, weight in weights.items()) / (
        12 * step
    )
