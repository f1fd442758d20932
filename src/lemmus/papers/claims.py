"""How a paper states its claims and figures: what was printed and how to compute it, but never the result."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeAlias

from lemmus.papers.case import Case, SharedResults
from lemmus.papers.records import Comparison, Panel


class ClaimEvidence:
    """The comparisons that decide a claim, and the computed values behind them. `vary` names a varied parameter.

    `ours` names any choice of ours, besides the claim's own, on which the verdict turned out to rest.
    """

    def __init__(self, comparisons: Iterable[Comparison], /, *, ours: Iterable[str] = (), **values: Any) -> None:
        self.comparisons = tuple(comparisons)
        self.ours = tuple(ours)
        self.values = values


Changes: TypeAlias = Mapping[str, float] | None
Check: TypeAlias = Callable[[Case], ClaimEvidence]
Drawing: TypeAlias = Callable[[Case], Panel]


@dataclass(frozen=True)
class NotComputable:
    """Stands for the check of a claim that no computation can settle."""

    reason: str


@dataclass(frozen=True)
class Claim:
    """`statement` is what the paper prints at `place`, in our words. `model` is a name in the catalogue.

    `ours` lists what the paper leaves open and we chose, such as ["F", "start"].
    """

    id: str
    place: str
    statement: str
    model: str | None
    parameters: Mapping[str, float]
    check: Check | NotComputable
    ours: Sequence[str] = ()
    note: str | None = None


@dataclass(frozen=True)
class Figure:
    """`caption` is in our words. `id` is the name of the figure's files."""

    id: str
    place: str
    caption: str
    model: str | None
    parameters: Mapping[str, float]
    panels: Sequence[Drawing]
    ours: Sequence[str] = ()


@dataclass(frozen=True)
class Subject:
    """What claims and figures are about: a `model` of the catalogue, if there is one, at some parameter values."""

    model: str = ""
    parameters: Mapping[str, float] = field(default_factory=dict)
    ours: tuple[str, ...] = ()

    def at(self, values: Changes = None, /, **named: float) -> Self:
        return replace(self, parameters={**self.parameters, **(values or {}), **named})

    def choosing(self, **values: float) -> Self:
        """At values that the paper leaves open, which are therefore listed as ours."""
        return replace(self.at(values), ours=(*self.ours, *values))

    def case(self, run: SharedResults) -> Case:
        return Case(run).using(self.model, **self.parameters)

    def claim(
        self,
        id: str,
        place: str,
        statement: str,
        check: Check | NotComputable,
        *,
        ours: Sequence[str] = (),
        note: str | None = None,
    ) -> Claim:
        return Claim(id, place, statement, self.model or None, self.parameters, check, (*self.ours, *ours), note)

    def figure(
        self, id: str, place: str, caption: str, panels: Sequence[Drawing], *, ours: Sequence[str] = ()
    ) -> Figure:
        return Figure(id, place, caption, self.model or None, self.parameters, panels, (*self.ours, *ours))
