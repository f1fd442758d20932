"""The sentences that open the summary: where the population persists, where it is stable, where the start decides."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from lemmus.commands.analyze.result import Analysis
from lemmus.model.model import has_individuals, is_extinction
from lemmus.present.wording import listed, names, number, to_within
from lemmus.simulation.attractor import Attractor
from lemmus.sweep.cascades import stable_ranges
from lemmus.sweep.records import Regime, position

Interval = tuple[float, float]
# Intervals that fill this share of what lies between their ends are told as one, with "almost".
ALMOST = 0.9
# Of the ways in which a community can lose members, this many are named.
MOST_LOSSES = 2


def edge(result: Analysis, value: float, digits: int) -> str:
    """An end of the range or a bifurcation is exact; any other edge is known to the gap between two samples."""
    if value in result.range:
        return number(value, 15)
    for cascade in result.cascades:
        if (limit := cascade.accumulation) is None or (error := cascade.accumulation_error) is None:
            continue
        # The doublings go on beyond the last cycle that was followed, so chaos does not begin at its flip.
        if value == cascade.flips[-1] or abs(value - limit) <= 1.001 * error:
            return "~" + to_within(limit, max(2 * error, abs(value) * 10.0 ** (1 - digits)))
    if any(value == b.parameters[result.parameter] for b in result.bifurcations) or not result.samples:
        return number(value, digits)
    values = [sample.value for sample in result.samples]
    i = min(max(bisect_left(values, value), 1), len(values) - 1)
    spacing = values[i] - values[i - 1] if i > 0 else result.range[1] - result.range[0]
    # Doubled, so that a spacing of 0.097 gives one decimal and not two.
    return "~" + to_within(value, 2 * spacing)


class Overview:
    """`regimes` are the result's, without brief attractors and symmetric copies."""

    def __init__(self, result: Analysis, regimes: Sequence[Regime], digits: int) -> None:
        self._result = result
        self._regimes = regimes
        self._digits = digits

    def text(self) -> str:
        if not self._regimes:
            return self._stability_of_branches()
        return " ".join(filter(None, [self._persistence(), self._stability(), self._dependence_on_start()]))

    def _persistence(self) -> str:
        model = self._result.model
        if not has_individuals(model):
            subject, certain, possible, nothing = "Orbits", "stay bounded", "can stay bounded", "No bounded attractor"
        elif any(b.absent and not is_extinction(model, b.absent) for b in self._result.branches):
            subject, certain, possible, nothing = "All populations", "persist", "can persist", "No lasting coexistence"
        else:
            subject, certain, possible, nothing = "The population", "persists", "can persist", "No lasting population"
        clauses = [self._clause(_is_complete, f"{subject} {certain}", f"{subject} {possible}", named=True)]
        clauses[0] = clauses[0] or f"{nothing} was found"
        clauses.append(self._clause(lambda a: a.type == "extinction", "all die out", "all can die out"))
        losses = dict.fromkeys(a.absent for r in self._regimes for a in r.attractors if _is_incomplete(a))
        if len(losses) > MOST_LOSSES:
            clauses.append(self._clause(_is_incomplete, "some are lost", "some can be lost"))
        else:
            clauses += map(self._loss, losses)
        replacing = "species replace each other ever more slowly"
        clauses.append(self._clause(lambda a: a.type == "heteroclinic", replacing, f"from some starts {replacing}"))
        clauses.append(self._clause(lambda a: a.type == "divergent", "orbits diverge", "some orbits diverge"))
        if doubt := self._having(_is_doubtful, all):
            clauses.append(f"the outcome is unresolved {self._where(doubt)}")
        return "; ".join(filter(None, clauses)) + "."

    def _loss(self, absent: tuple[str, ...]) -> str:
        who, verb = names(absent), "is" if len(absent) == 1 else "are"
        return self._clause(
            lambda a: _is_incomplete(a) and a.absent == absent, f"{who} {verb} lost", f"{who} can be lost"
        )

    def _clause(self, test: Callable[[Attractor], bool], certain: str, possible: str, *, named: bool = False) -> str:
        """Where some attractor passes the test. It is `certain` if nothing else was found beside any of those."""
        if not (intervals := self._having(test)):
            return ""
        beside = (r.attractors for r in self._result.regimes if any(map(test, r.attractors)))
        alone = all(test(a) or _is_doubtful(a) for attractors in beside for a in attractors)
        return f"{certain if alone else possible} {self._where(intervals, named=named)}"

    def _stability(self) -> str:
        steady = [a for r in self._regimes for a in r.attractors if a.type == "equilibrium" and not a.continuum]
        if not steady:
            return "No stable equilibrium was found."
        fewest = min((a.absent for a in steady), key=len)
        return self._stable(self._having(lambda a: a in steady and a.absent == fewest), fewest)

    def _stability_of_branches(self) -> str:
        result, found = self._result, defaultdict(list)
        for window in stable_ranges(result):
            absent = result.branches[window.branch].absent
            if window.period == 1 and not is_extinction(result.model, absent):
                found[absent].append((window.low, window.high))
        fewest = min(found, key=len, default=None)
        return "" if fewest is None else self._stable(_joined(found[fewest]), fewest, named=True)

    def _stable(self, intervals: Sequence[Interval], absent: Sequence[str], *, named: bool = False) -> str:
        without = f" without {names(absent)}" if absent else ""
        return f"There is a stable equilibrium{without} {self._where(intervals, named=named)}."

    def _dependence_on_start(self) -> str:
        # Copies and brief attractors are named only if there is nothing else for the start to decide.
        for regimes in (self._regimes, self._result.regimes):
            if found := _joined((r.start, r.end) for r in regimes if _has_alternatives(r)):
                return f"The start decides the outcome {self._where(found)}."
        return "No coexisting outcomes were found."

    def _having(
        self, test: Callable[[Attractor], bool], quantifier: Callable[[Iterable[bool]], bool] = any
    ) -> list[Interval]:
        """Where any attractor passes the test, or all do."""
        return _joined((r.start, r.end) for r in self._regimes if r.attractors and quantifier(map(test, r.attractors)))

    def _where(self, intervals: Sequence[Interval], *, named: bool = False) -> str:
        result, (low, high) = self._result, (intervals[0][0], intervals[-1][1])
        if list(intervals) == [tuple(result.range)]:
            return "over the whole range"
        ends = [(edge(result, a, self._digits), edge(result, b, self._digits)) for a, b in intervals]
        filled = sum(position(result, b) - position(result, a) for a, b in intervals)
        almost = filled >= ALMOST * (position(result, high) - position(result, low))
        if len(ends) == 1 or (len(ends) == 2 and not almost):
            text = listed([f"near {a}" if a == b else f"from {a} to {b}" for a, b in ends])
            return f"for {result.parameter} {text}" if named else text
        between = f"for {result.parameter} between" if named else "between"
        return f"{'almost everywhere' if almost else 'in places'} {between} {ends[0][0]} and {ends[-1][1]}"


def _is_doubtful(attractor: Attractor) -> bool:
    return attractor.type == "unresolved" and not attractor.continuum


def _is_complete(attractor: Attractor) -> bool:
    ends_badly = attractor.type in ("extinction", "divergent", "heteroclinic")
    return not (ends_badly or attractor.absent or _is_doubtful(attractor))


def _is_incomplete(attractor: Attractor) -> bool:
    return bool(attractor.absent) and attractor.type not in ("extinction", "divergent", "unresolved")


def _has_alternatives(regime: Regime) -> bool:
    known = [a for a in regime.attractors if a.type != "unresolved"]
    return len(known) > 1 or any(a.continuum for a in regime.attractors)


def _joined(intervals: Iterable[Interval]) -> list[Interval]:
    """The intervals in order, with those that touch as one."""
    joined: list[Interval] = []
    for start, end in sorted(intervals):
        if joined and start <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        else:
            joined.append((start, end))
    return joined
