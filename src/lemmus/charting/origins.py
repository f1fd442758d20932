"""Which method computed which tiles of a chart, as records and in words."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from lemmus.charting.fingerprint import Method
from lemmus.charting.tiling import Tiling
from lemmus.records import Record

# Hexadecimal digits of a method's digest: enough that no two methods share them.
DIGITS = 12
# The note names this many methods, and leaves the rest to the records.
MOST_METHODS = 3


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


def origins(tiling: Tiling, found: Mapping[int, Method], current: Method) -> tuple[TileOrigin, ...]:
    """In the order of their first tiles. The tiles that were not `found` in a store are those of `current`."""
    tiles: dict[Method, list[tuple[int, int, int, int]]] = {}
    for number in range(len(tiling)):
        rows, columns = tiling.window(number)
        tiles.setdefault(found.get(number, current), []).append((rows.start, rows.stop, columns.start, columns.stop))
    return tuple(
        TileOrigin(version=method.version, method=method.digest[:DIGITS], current=method == current, tiles=tuple(own))
        for method, own in tiles.items()
    )


def origins_note(computed_by: Sequence[TileOrigin]) -> str | None:
    """None if the current method computed every tile."""
    kept = [origin for origin in computed_by if not origin.current]
    if not kept:
        return None
    parts = [
        f"{len(origin.tiles):,} by Lemmus {origin.version} (method {origin.method})" for origin in kept[:MOST_METHODS]
    ]
    if rest := kept[MOST_METHODS:]:
        parts.append(f"{sum(len(origin.tiles) for origin in rest):,} by others")
    return (
        f"Tiles that other code computed were kept from the store: {', '.join(parts)}, "
        f"of {sum(len(origin.tiles) for origin in computed_by):,} in all. This Lemmus may classify some of their cells "
        "differently. To compute them again, delete the store (tiles.zarr in the --out folder) and repeat the run."
    )
