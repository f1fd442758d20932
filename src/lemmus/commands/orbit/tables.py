"""The fate of one start as tables."""

from lemmus.commands.orbit.result import Orbit
from lemmus.present.mean_text import MEAN_COLUMNS, mean_rows
from lemmus.present.season_text import season_table
from lemmus.present.tables import (
    ATTRACTOR_COLUMNS,
    STRUCTURE_COLUMNS,
    DataTable,
    Named,
    attributes,
    point_rows,
    state_columns,
)
from lemmus.simulation.measures.seasonal import by_season

_COLUMNS = (*ATTRACTOR_COLUMNS, *STRUCTURE_COLUMNS)


def tables(result: Orbit) -> dict[str, DataTable]:
    header: list[str | Named] = ["step", *state_columns(result.model.states)]
    files = {
        "series.csv": DataTable(header, ([t, *row] for t, row in enumerate(result.series.tolist()))),
        "attractor.csv": DataTable(_COLUMNS, [attributes(result.attractor, _COLUMNS)]),
        "means.csv": DataTable(MEAN_COLUMNS, mean_rows(result.attractor)),
        "attractor-points.csv": DataTable(header, ([t, *row] for t, row in enumerate(point_rows(result.attractor)))),
    }
    if (model := result.model).seasons:
        files["series-by-season.csv"] = season_table(model, [], [([], by_season(model, result.series))])
        files["attractor-by-season.csv"] = season_table(model, [], [([], result.attractor.by_season)])
    return files
