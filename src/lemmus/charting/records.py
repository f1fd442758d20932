"""What is reported about how a chart was computed."""

from dataclasses import dataclass

from lemmus.records import Record


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TileOrigin(Record):
    """The tiles of a chart that one method computed.

    `method` is a digest of the code and its settings, since those can differ under one `version`. `current` says
    whether it is the method of the run that made the chart. Each of `tiles` is (top, bottom, left, right), and covers
    the entries [top:bottom, left:right] of the arrays of cells.
    """

    version: str
    method: str
    current: bool
    tiles: tuple[tuple[int, int, int, int], ...]
