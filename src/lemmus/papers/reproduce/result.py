"""The result of `reproduce`."""

from collections.abc import Mapping
from dataclasses import dataclass

from lemmus.commands.base import Result
from lemmus.papers.records import Finding, Redrawing


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Reproduction(Result, command="reproduce", subject="Published results, recomputed"):
    """Papers' claims beside their recomputed values, and their figures. `papers` gives each one's citation."""

    _bulk = ("figures",)

    papers: Mapping[str, str]
    findings: tuple[Finding, ...]
    figures: tuple[Redrawing, ...]

    def __repr__(self) -> str:
        return self._repr(f"papers: {len(self.papers)}, findings: {len(self.findings)}, figures: {len(self.figures)}")
