"""Folding hundreds of regimes into the few stretches that a reader needs."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby, pairwise, zip_longest
from typing import TypeAlias

from lemmus.simulation.attractor import Attractor
from lemmus.sweep.records import Regime
from lemmus.sweep.salience import STEADY

# Consecutive regimes that are told as one.
Stretch: TypeAlias = list[Regime]

# A window is a regime narrower than this share of the range: about what an orbit diagram shows as a gap.
NARROW = 0.02
# A stretch narrower than this share of a window has no line of its own, unless it differs in more than its rhythm.
SLIVER = 0.2
# A change in the number of outcomes, and one in who persists, count this many times a change of rhythm.
OTHER_NUMBER, OTHER_COMMUNITY = 8.0, 40.0
_APERIODIC = ("chaotic", "invariant-curve", "torus")


def folded(regimes: Sequence[Regime], most: int, narrow: float | None = None) -> list[Stretch]:
    """At most `most` stretches that cover the regimes. More than windows are folded only if that many are too few."""
    stretches = _cascaded([list(run) for _, run in groupby(regimes, _settled_kinds)])
    narrow = narrow or (NARROW * width(regimes) if regimes else 0.0)
    for host in _APERIODIC:
        stretches = _bridged(stretches, host, narrow)
    stretches = _gathered(_absorbed(stretches, narrow), narrow)
    losses = [_loss(*pair, narrow) for pair in pairwise(stretches)]
    while losses and (len(stretches) > most or min(losses) < SLIVER * narrow):
        i = losses.index(min(losses))
        stretches[i : i + 2] = [stretches[i] + stretches[i + 1]]
        del losses[i]
        for k in {i - 1, i} & set(range(len(losses))):
            losses[k] = _loss(stretches[k], stretches[k + 1], narrow)
    return stretches


def _loss(before: Stretch, after: Stretch, narrow: float) -> float:
    """How much is blurred by telling two stretches as one: the width of the narrower, weighted by their differences."""
    settings = [_setting(max(stretch, key=lambda regime: regime.end - regime.start)) for stretch in (before, after)]
    weight = 1.0
    if settings[0] != settings[1]:
        weight = OTHER_NUMBER if settings[0].keys() == settings[1].keys() else OTHER_COMMUNITY
    # The wider one counts a little, so that a sliver goes with its narrower neighbour.
    least, greatest = sorted(max(width(stretch), narrow * _at_rest(stretch)) for stretch in (before, after))
    return weight * (least + 0.01 * greatest)


def _at_rest(stretch: Stretch) -> bool:
    """Whether every start comes to rest there. However narrow, that is no window of what lies beside it."""
    return all(a.type in ("equilibrium", "extinction") for regime in stretch for a in regime.attractors)


def width(stretch: Sequence[Regime]) -> float:
    return stretch[-1].end - stretch[0].start


def _kind(attractor: Attractor) -> tuple[object, ...]:
    period = attractor.period if attractor.type == "cycle" else None
    return attractor.type, period, attractor.absent, attractor.single_year_class, attractor.synchrony == "in phase"


def _kinds(regime: Regime) -> Counter[object]:
    return Counter(map(_kind, regime.attractors))


def _settled_kinds(regime: Regime) -> Counter[object]:
    """Where no orbit settles, it is chance which of them overflow and which stay unresolved, so those are alike."""
    unsettled = all(a.type in ("divergent", "unresolved") for a in regime.attractors)
    return Counter() if unsettled else _kinds(regime)


def _setting(regime: Regime) -> Counter[object]:
    """What a window must share with its surroundings: how many outcomes, the steady ones, and the absent states."""
    return Counter(_kind(a) if a.type in STEADY else a.absent for a in regime.attractors)


def _doubling(before: Regime, after: Regime) -> int:
    """+1 if the only change is that one period doubles, -1 if it is that one halves, and otherwise 0."""
    gone = [a for a in before.attractors if _kind(a) not in _kinds(after)]
    new = [a for a in after.attractors if _kind(a) not in _kinds(before)]
    if len(gone) != 1 or len(new) != 1 or len(before.attractors) != len(after.attractors):
        return 0
    (a,), (b,) = gone, new
    if not (a.period and b.period) or (a.identity, a.absent) != (b.identity, b.absent):
        return 0
    return (b.period == 2 * a.period) - (a.period == 2 * b.period)


def _cascaded(stretches: list[Stretch]) -> list[Stretch]:
    """Join the cycles of a cascade, except the one that it starts from."""
    steps = [0, *(_doubling(before[-1], after[0]) for before, after in pairwise(stretches)), 0]
    joined = stretches[:1]
    for i, stretch in enumerate(stretches[1:], 1):
        if steps[i] == steps[i - 1] == 1 or steps[i] == steps[i + 1] == -1:
            joined[-1] = joined[-1] + stretch
        else:
            joined.append(stretch)
    return joined


def _has(regime: Regime, *types: str) -> bool:
    return any(a.type in types for a in regime.attractors)


def _bridged(stretches: list[Stretch], host: str, narrow: float) -> list[Stretch]:
    """Join stretches that end and begin with the `host` type across a narrow gap."""
    joined: list[Stretch] = []
    last = None
    for stretch in stretches:
        if last is not None and _has(stretch[0], host):
            before = joined[last][-1]
            gap = [regime for between in joined[last + 1 :] for regime in between]
            if stretch[0].start - before.end < narrow and all(
                _setting(regime) == _setting(before) for regime in (*gap, stretch[0])
            ):
                stretch = joined[last] + gap + stretch
                del joined[last:]
        joined.append(stretch)
        if _has(stretch[-1], host):
            last = len(joined) - 1
        elif last is not None and last >= len(joined) - 1:
            last = None
    return joined


def _absorbed(stretches: list[Stretch], narrow: float) -> list[Stretch]:
    """A lone window between a curve and chaos goes with what comes before it."""
    joined = stretches[:1]
    for (before, stretch), after in zip_longest(pairwise(stretches), stretches[2:]):
        between = after is not None and _has(before[-1], *_APERIODIC) and _has(after[0], *_APERIODIC)
        lone = len(stretch) == 1 and not _has(stretch[0], *_APERIODIC) and width(stretch) <= narrow
        if between and lone and _setting(before[-1]) == _setting(stretch[0]):
            joined[-1] = joined[-1] + stretch
        else:
            joined.append(stretch)
    return joined


def _gathered(stretches: list[Stretch], narrow: float) -> list[Stretch]:
    """Join neighbouring narrow stretches in one setting, but never a cascade with chaos."""

    def character(stretch: Stretch) -> tuple[object, bool]:
        return _setting(stretch[0]), any(_has(regime, *_APERIODIC) for regime in stretch)

    joined = stretches[:1]
    for before, stretch in pairwise(stretches):
        doubtful = _has(stretch[0], "unresolved") or _has(before[-1], "unresolved")
        fits = character(before) == character(stretch)
        fits = fits or (doubtful and _setting(before[-1]) == _setting(stretch[0]))
        if fits and max(width(before), width(stretch)) <= narrow:
            joined[-1] = joined[-1] + stretch
        else:
            joined.append(stretch)
    return joined
