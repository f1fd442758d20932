"""The fate of one start as tables."""

from lemmus.commands.orbit.result import Orbit
from lemmus.present.mean_text import MEAN_COLUMNS, mean_rows
from lemmus.present.tables import (
    ATTRACTOR_COLUMNS,
    STRUCTURE_COLUMNS,
    DataTable,
    Named,
    attributes,
    point_rows,
    state_columns,
)

_COLUMNS = (*ATTRACTOR_COLUMNS, *STRUCTURE_COLUMNS)


def tables(result: Orbit) -> dict[str, DataTable]:
    header: list[str | Named] = ["step", *state_columns(result.model.states)]
    return {
        "series.csv": DataTable(header, ([t, *row] for t, row in enumerate(result.series.tolist()))),
        "attractor.csv": DataTable(_COLUMNS, [attributes(result.attractor, _COLUMNS)]),
        "means.csv": DataTable(MEAN_COLUMNS, mean_rows(result.attractor)),
        "attractor-points.csv": DataTable(header, ([t, *row] for t, row in enumerate(point_rows(result.attractor)))),
    }
