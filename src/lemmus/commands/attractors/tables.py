"""The attractors that coexist, as tables."""

from collections.abc import Iterator

import numpy as np

from lemmus.commands.attractors.result import Attractors, Basins
from lemmus.present.mean_text import MEAN_COLUMNS, mean_rows
from lemmus.present.season_text import season_table
from lemmus.present.tables import ATTRACTOR_COLUMNS, STRUCTURE_COLUMNS, DataTable, attributes, point_rows, state_columns

_SHARES_AND_INVASION = ("share_error", "invasion_exponent", "invasion_error", "single_year_class")
_COLUMNS = (*ATTRACTOR_COLUMNS, *_SHARES_AND_INVASION, *STRUCTURE_COLUMNS)


def tables(result: Attractors) -> dict[str, DataTable]:
    """Invadable attractors are numbered on from the others."""
    every = list(enumerate([*result.attractors, *result.invadable]))
    files = {
        "attractors.csv": DataTable(
            ["attractor", "invadable", *_COLUMNS],
            ([k, k >= len(result.attractors), *attributes(a, _COLUMNS)] for k, a in every),
        ),
        "means.csv": DataTable(["attractor", *MEAN_COLUMNS], ([k, *row] for k, a in every for row in mean_rows(a))),
        "attractor-points.csv": DataTable(
            ["attractor", "step", *state_columns(result.model.states)],
            ([k, step, *point] for k, a in every for step, point in enumerate(point_rows(a))),
        ),
    }
    if result.model.seasons:
        seasons = (([k], a.by_season) for k, a in every)
        files["attractors-by-season.csv"] = season_table(result.model, ["attractor"], seasons)
    if (basins := result.basins) is not None:
        header = [*state_columns(basins.states[1:]), "from", "to", "cells", "attractor"]
        files["basins.csv"] = DataTable(header, _runs(basins))
    return files


def _runs(basins: Basins) -> Iterator[list[object]]:
    """Each run of cells with one fate along the first axis. A row for each cell would overflow a spreadsheet."""
    x = basins.x.tolist()
    for i, row in enumerate(basins.labels):
        firsts = [0, *(np.flatnonzero(np.diff(row)) + 1).tolist()]
        height = [] if basins.y is None else [float(basins.y[i])]
        for first, stop in zip(firsts, [*firsts[1:], len(row)], strict=True):
            yield [*height, x[first], x[stop - 1], stop - first, int(row[first])]
