"""The colour of each attractor of an analysis, which is the same in every panel."""

from __future__ import annotations

from typing import TYPE_CHECKING

from lemmus.present.identities import letters, originals
from lemmus.present.style import ATTRACTOR_STYLES, PALETTE

if TYPE_CHECKING:
    from lemmus.commands.analyze.result import Analysis
    from lemmus.simulation.attractor import Attractor

OTHERS = "#000000"
DIVERGENCE = ATTRACTOR_STYLES["divergent"][1]


class Colours:
    """The lettered attractors have a colour each, and the rest share one."""

    def __init__(self, result: Analysis) -> None:
        named = letters(result)
        self._own: dict[int | None, str] = dict(zip(named, PALETTE, strict=False))
        self.names = {self._own[identity]: f"attractor {letter}" for identity, letter in named.items()}
        self._own |= {a: self._own[b] for a, b in originals(result).items() if a not in self._own and b in self._own}
        self.names |= {OTHERS: "other attractors", DIVERGENCE: "divergence"}

    def __call__(self, attractor: Attractor) -> str:
        return DIVERGENCE if attractor.type == "divergent" else self._own.get(attractor.identity, OTHERS)
