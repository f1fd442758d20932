"""What is reported about the papers' claims and figures."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, TypeAlias

from lemmus.arrays import Floats
from lemmus.records import Record

Verdict: TypeAlias = Literal["agrees", "close", "differs", "unresolved", "not-computable", "not-printed"]
Style: TypeAlias = Literal["dots", "marks", "line", "dashed", "steps", "region"]
# The label of an axis that gets a line at 0, and limits that suit exponents.
EXPONENT_AXIS = "Lyapunov exponent"


@dataclass(frozen=True, kw_only=True, repr=False)
class Comparison(Record):
    """One quantity as printed and as computed, both in words."""

    quantity: str
    printed: str
    computed: str
    verdict: Verdict


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Finding(Record):
    """A claim at `place` in a paper, and what became of it. `ours` names what we had to choose.

    `parameters` are those of the catalogue's `model`, without the varied one. `values` holds what was computed, in
    full precision and in JSON's types. `reason` says why a claim is unresolved or not computable.
    """

    id: str
    paper: str
    place: str
    statement: str
    model: str | None
    parameters: Mapping[str, float]
    ours: tuple[str, ...]
    verdict: Verdict
    comparisons: tuple[Comparison, ...]
    values: Mapping[str, Any]
    reason: str | None = None
    note: str | None = None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Series(Record):
    """Points in a panel. NaN breaks a line, and a "region" is the polygon that the points bound.

    Series with the same `label` share a colour.
    """

    _axes: ClassVar = {"x": "n", "y": "n"}

    label: str
    style: Style
    x: Floats
    y: Floats


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Panel(Record):
    """One pair of axes. `logarithmic` is "", "x", "y" or "xy"."""

    title: str
    x_label: str
    y_label: str
    series: tuple[Series, ...]
    logarithmic: str = ""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Redrawing(Record):
    """A paper's figure, recomputed from its caption. `ours` names what we had to choose."""

    id: str
    paper: str
    place: str
    caption: str
    ours: tuple[str, ...]
    panels: tuple[Panel, ...]
