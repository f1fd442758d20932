"""The kinds of claim that recur. Each function takes what was printed, and gives the check that computes it.

What is not printed is left as None. `also` adds comparisons of the claim's own.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from lemmus import Attractor, Attractors, Equilibrium
from lemmus.papers.case import Case, Span, Start
from lemmus.papers.claims import Check, ClaimEvidence
from lemmus.papers.expressions import evaluated
from lemmus.papers.records import Comparison
from lemmus.papers.verdicts import Unresolved, identity, inequality, overall, shown, unprinted, word
from lemmus.vocabulary import object_name

Kind: TypeAlias = str | tuple[str, int]
"""A type of attractor, alone or with its period or number of pieces: "chaotic", ("cycle", 3)."""


def formula(
    printed: str | Sequence[str],
    compute: Callable[[Case], ArrayLike],
    at: Sequence[Mapping[str, float]],
    *,
    let: Mapping[str, str] | None = None,
    given: Callable[[Case], Mapping[str, float]] | None = None,
) -> Check:
    """One or more formulas in model syntax, against what `compute` gives at each of the points `at`.

    A point may hold names that are not parameters. `let` holds the paper's abbreviations, and `given` computes the
    values of any other names, such as the states at the equilibrium.
    """
    texts = [printed] if isinstance(printed, str) else list(printed)

    def check(case: Case) -> ClaimEvidence:
        comparisons, points, computed = [], [], []
        for point in at:
            free = {name: value for name, value in point.items() if not case.given or name not in case.model.parameters}
            fixed = {name: value for name, value in point.items() if name not in free}
            here = replace(case.set(fixed) if fixed else case, free={**case.free, **free})
            points.append({**here.values, **(given(here) if given else {})})
            computed.append(np.ravel(compute(here)))
            known = case.model.let if case.given and {*case.model.states} <= {*points[-1]} else {}
            place = ", ".join(f"{name} = {value:g}" for name, value in point.items())
            comparisons.append(
                identity(f"at {place}", evaluated(texts, points[-1], {**known, **(let or {})}), computed[-1])
            )
        return ClaimEvidence(comparisons, formulas=texts, let=dict(let or {}), points=points, computed=computed)

    return check


def derived(check: Check) -> Check:
    """For a formula of our own. It is tried in the same way, but does not count for or against the paper."""

    def own(case: Case) -> ClaimEvidence:
        evidence = check(case)
        if overall(evidence.comparisons) != "agrees":
            raise Unresolved("our formula does not give the computed values")
        rows = [
            unprinted(comparison.quantity, f"formula {comparison.printed} | computed {comparison.computed}")
            for comparison in evidence.comparisons
        ]
        return ClaimEvidence(rows, **evidence.values)

    return own


def at_equilibrium(case: Case) -> dict[str, float]:
    """The `given` of a formula in the states of the positive equilibrium."""
    return case.named(case.state)


def equilibrium(
    *, stable: bool | None = None, also: Callable[[Case, Equilibrium], Iterable[Comparison]] | None = None
) -> Check:
    """The positive equilibrium."""

    def check(case: Case) -> ClaimEvidence:
        found = case.equilibrium()
        radius = np.abs(found.multipliers).max()
        comparisons = [
            *([] if stable is None else [word("stable", stable, found.stable)]),
            *(also(case, found) if also else ()),
            unprinted("spectral radius", radius),
        ]
        return ClaimEvidence(comparisons, state=found.points[0], stable=found.stable, spectral_radius=radius)

    return check


def attractor(
    kind: Kind | None,
    start: Start = None,
    *,
    rotation: str | None = None,
    absent: Sequence[str] | None = None,
    also: Callable[[Case, Attractor], Iterable[Comparison]] | None = None,
) -> Check:
    """Where one start ends. `rotation` bounds the rotation number, as in "> 0.24 and < 0.26"."""

    def check(case: Case) -> ClaimEvidence:
        found = case.attractor(start)
        comparisons = [] if kind is None else [_of_kind(kind, found)]
        if rotation is not None and found.type == "invariant-curve":
            comparisons.append(inequality("rotation number", rotation, np.array(found.rotation_number, dtype=float)))
        if absent is not None:
            comparisons.append(word("dies out", tuple(absent), found.absent))
        comparisons += also(case, found) if also else ()
        if found.type == "chaotic":
            comparisons.append(unprinted("Lyapunov exponent", f"{found.lyapunov:.3g}"))
        return ClaimEvidence(comparisons, start=case.orbit(start).series[0], **attractor_values(found))

    return check


def coexistence(
    kinds: Sequence[Kind],
    box: Sequence[Span] | None = None,
    *,
    also: Callable[[Case, Attractors], Iterable[Comparison]] | None = None,
) -> Check:
    """Each of the `kinds` is among the attractors. Others may be there too, and are shown."""

    def check(case: Case) -> ClaimEvidence:
        result = case.attractors(box)
        left = list(result.attractors)
        missing = []
        for kind in sorted(kinds, key=lambda kind: isinstance(kind, str)):
            if (match := next((other for other in left if _of_kind(kind, other).verdict == "agrees"), None)) is None:
                missing.append(kind)
            else:
                left.remove(match)
        if missing and any(_of_kind(kind, other).verdict == "unresolved" for kind in missing for other in left):
            raise Unresolved(f"no {shown([*map(_name, missing)])} was found, but not every outcome was resolved")
        comparison = Comparison(
            quantity="attractors",
            printed=shown([*map(_name, kinds)]),
            computed=shown([_name(kind_of(outcome)) for outcome in result.attractors]),
            verdict="differs" if missing else "agrees",
        )
        values = [attractor_values(outcome) for outcome in result.attractors]
        return ClaimEvidence([comparison, *(also(case, result) if also else ())], attractors=values, box=box)

    return check


def kind_of(found: Attractor) -> Kind:
    count = found.period if found.type == "cycle" else found.pieces
    return (found.type, count) if count else found.type


def attractor_values(found: Attractor) -> dict[str, Any]:
    names = ("type", "period", "pieces", "lyapunov", "lyapunov_error", "rotation_number", "state", "absent", "share")
    return {name: getattr(found, name) for name in names}


def _of_kind(kind: Kind, found: Attractor) -> Comparison:
    ours = kind_of(found)
    doubtful = not isinstance(kind, str) and ours == kind[0]
    comparison = word("attractor", kind, None if doubtful else found.type if isinstance(kind, str) else ours)
    return replace(comparison, printed=_name(kind), computed=_name(ours))


def _name(kind: Kind) -> str:
    name, count = (kind, None) if isinstance(kind, str) else kind
    if name == "cycle" and count:
        return f"{count}-cycle"
    name = object_name(name)
    return f"{name} in {count} {'pieces' if count > 1 else 'piece'}" if count else name
