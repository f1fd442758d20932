"""Which attractors of a sweep are worth a name, and the regimes as they are without the rest."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from lemmus.model.model import bounds_of, is_extinction
from lemmus.simulation.attractor import Attractor
from lemmus.sweep.records import Regime, SweepResult, position

# An attractor that exists over less than this share of the range is brief: a few dots in the orbit diagram.
BRIEF = 0.01
# As many as there are colours that stay distinct under colour blindness.
LETTERS = "ABCDEF"
# Below this share of the starts, divergence is drawn at some values and not at others, which would chop up the account.
RARE_DIVERGENCE = 0.1
# A regime narrower than this share of the range is a single value, since edges are located no better.
POINT = 1e-9
# A range whose ends differ by this factor is better searched in the logarithm.
MANY_DECADES = 1e4
STEADY = ("equilibrium", "extinction", "divergent")


def spans_decades(result: SweepResult) -> bool:
    return 0 < MANY_DECADES * result.range[0] <= result.range[1]


def placed(result: SweepResult, regimes: Sequence[Regime]) -> list[Regime]:
    """The regimes with edges whose distances say how much they matter. Over decades, so do those at the low end."""
    if not (result.logarithmic or spans_decades(result)):
        return list(regimes)

    def place(value: float) -> float:
        return position(result, value) + position(result, value, logarithmic=True)

    return [replace(regime, start=place(regime.start), end=place(regime.end)) for regime in regimes]


def covered(result: SweepResult, regimes: Sequence[Regime]) -> float:
    """The share of the range that the regimes cover."""
    return sum(position(result, regime.end) - position(result, regime.start) for regime in regimes)


def originals(result: SweepResult) -> dict[int | None, int | None]:
    """For the identity of each symmetric copy, that of the attractor which is told in its place."""
    pairs = ((a, r.attractors[a.copy_of]) for r in result.regimes for a in r.attractors if a.copy_of is not None)
    return {copy.identity: original.identity for copy, original in pairs}


def lifetimes(result: SweepResult) -> dict[int, list[Regime]]:
    """The regimes in which each attractor exists, in the order of first appearance."""
    found = defaultdict(list)
    for regime in result.regimes:
        for identity in dict.fromkeys(a.identity for a in regime.attractors if a.copy_of is None):
            if identity is not None:
                found[identity].append(regime)
    return dict(found)


def total_width(regimes: Sequence[Regime]) -> float:
    return sum(regime.end - regime.start for regime in regimes)


def lasting(result: SweepResult) -> dict[int, list[Regime]]:
    """The lifetimes of the attractors that are not brief."""
    return {identity: regimes for identity, regimes in lifetimes(result).items() if covered(result, regimes) >= BRIEF}


def letters(result: SweepResult) -> dict[int, str]:
    """A letter for each of the longest-lived attractors, by identity. What is never resolved gets none."""
    lives = {
        identity: regimes
        for identity, regimes in lasting(result).items()
        if any(a.identity == identity and a.type != "unresolved" for regime in regimes for a in regime.attractors)
    }
    longest = sorted(lives, key=lambda identity: -covered(result, lives[identity]))[: len(LETTERS)]
    return dict(zip((identity for identity in lives if identity in longest), LETTERS, strict=False))


def simplified(result: SweepResult) -> tuple[list[Regime], list[tuple[Regime, Attractor]]]:
    """The regimes without symmetric copies, brief companions and rare divergence, and what was taken out.

    A brief attractor stays if it is an equilibrium, lacks a state, or has no lasting attractor beside it.
    """
    lives = lasting(result)
    beside = [(r, a) for r in result.regimes if len(r.attractors) > 1 for a in r.attractors if a.type == "divergent"]
    rare = sum((a.share or 0.0) * (r.end - r.start) for r, a in beside) < RARE_DIVERGENCE * total_width(
        [r for r, _ in beside]
    )

    def minor(a: Attractor) -> bool:
        if a.type == "divergent":
            return rare
        return a.identity is not None and a.identity not in lives and a.type not in STEADY and not a.absent

    kept, removed = [], []
    for regime in map(_without_copies, result.regimes):
        alone = not any(a.identity in lives for a in regime.attractors)
        out = [] if alone else [a for a in regime.attractors if minor(a)]
        removed += [(regime, a) for a in out]
        staying = [_with_absent(result, a) for a in regime.attractors if a not in out]
        kept.append(replace(regime, attractors=_once(staying)))
    return _without_points(result, kept), removed


def _without_copies(regime: Regime) -> Regime:
    """Each original takes the shares of its copies."""
    found = list(regime.attractors)
    for a in regime.attractors:
        if a.copy_of is not None and (share := found[a.copy_of].share) is not None:
            found[a.copy_of] = replace(found[a.copy_of], share=share + (a.share or 0.0))
    return replace(regime, attractors=tuple(a for a in found if a.copy_of is None))


def _with_absent(result: SweepResult, a: Attractor) -> Attractor:
    """An unresolved orbit that never leaves a boundary lacks the same states as the attractors around it."""
    if a.type != "unresolved" or a.absent or a.points is None or a.points.shape[1] != len(result.model.states):
        return a
    seen = (a.points.any(axis=0) | ~bounds_of(result.model).nonnegative).tolist()
    absent = tuple(state for state, present in zip(result.model.states, seen, strict=True) if not present)
    return replace(a, absent=absent) if not is_extinction(result.model, absent) else a


def _without_points(result: SweepResult, regimes: list[Regime]) -> list[Regime]:
    """Give a regime that is a single value to its neighbour, unless thresholds bound it or it tells of an attractor.

    One can hold at an end of the range, as where a harvest is exactly 0, and orbits never settle on a threshold.
    """
    exact = {b.parameters[result.parameter] for b in result.bifurcations}
    kept: list[Regime] = []
    start = None
    for k, regime in enumerate(regimes):
        at_an_end = k in (0, len(regimes) - 1)
        is_doubt = all(a.type == "unresolved" for a in regime.attractors)
        is_point = (at_an_end or is_doubt) and covered(result, [regime]) < POINT
        if is_point and k < len(regimes) - 1 and regime.end not in exact:
            start = regime.start if start is None else start
        elif is_point and kept and regime.start not in exact:
            kept[-1] = replace(kept[-1], end=regime.end)
            start = None
        else:
            kept.append(regime if start is None else replace(regime, start=start))
            start = None
    return kept


def _once(attractors: Sequence[Attractor]) -> tuple[Attractor, ...]:
    """One form of each attractor. Where it passes from one to another, both can be found at a value or two."""
    found: dict[object, Attractor] = {}
    for a in attractors:
        first = found.setdefault(a if a.identity is None else a.identity, a)
        if first is not a and first.share is not None:
            found[a.identity] = replace(first, share=first.share + (a.share or 0.0))
    return tuple(found.values())
