"""How a paper states its claims and figures: what was printed and how to compute it, but never the result."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeAlias

from lemmus.papers.case import Case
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
    _: KW_ONLY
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
    _: KW_ONLY
    ours: Sequence[str] = ()


class Subject(str):
    """A model's name in the catalogue, with the claims and figures about it. `at` changes its parameters."""

    def claim(
        self, id: str, place: str, statement: str, check: Check | NotComputable, *, at: Changes = None, **remarks: Any
    ) -> Claim:
        return Claim(id, place, statement, str(self), at or {}, check, **remarks)

    def figure(
        self, id: str, place: str, caption: str, panels: Sequence[Drawing], *, at: Changes = None, **remarks: Any
    ) -> Figure:
        return Figure(id, place, caption, str(self), at or {}, panels, **remarks)
