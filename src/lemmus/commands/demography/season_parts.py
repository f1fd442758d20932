"""The seasons of a year of matrices, in words and tables."""

from collections.abc import Iterator

import numpy as np

from lemmus.commands.demography.result import Demography
from lemmus.commands.demography.vital_text import short_name, statistic
from lemmus.lifecycle.seasonal import SeasonStatistics
from lemmus.present.blocks import Paragraph, Section, Table
from lemmus.present.season_text import MOST_SEASON_LINES, season_label
from lemmus.present.tables import DataTable
from lemmus.present.wording import abridged

# The shares that one cell of the summary has room for.
MOST_SHARES = 5
SEASON_METHODS = (
    "The projection matrix is the product of the seasons' matrices. Its eigenvectors were carried through the seasons "
    "to give each season's structure, and the elasticities of the yearly growth rate to that season's rates."
)


def season_section(result: Demography) -> Section:
    rows = [
        [season_label(season.name), statistic(season.growth), _shares(season), _largest(result, season)]
        for season in result.seasons
    ]
    table = Table(
        ["season", "growth", "structure before it", "top elasticity"], rows, "lrll", screen_rows=MOST_SEASON_LINES
    )
    note = "Growth is the factor by which the total changes within a season. Elasticities sum to 1 in each season."
    return Section("The seasons, in order", [table, Paragraph(note)])


def season_tables(result: Demography) -> dict[str, DataTable]:
    def cell(values: np.ndarray | None, index: int | tuple[int, int]) -> object:
        return None if values is None else values[index]

    def transitions() -> Iterator[list[object]]:
        for s in result.seasons:
            for j, i in np.argwhere(s.matrix.T).tolist():
                rates = (cell(values, (i, j)) for values in (s.matrix, s.sensitivities, s.elasticities))
                yield [s.name, result.stages[j], result.stages[i], *rates]

    stages = (
        [s.name, s.growth, stage, cell(s.stable_structure, i), cell(s.reproductive_value, i)]
        for s in result.seasons
        for i, stage in enumerate(result.stages)
    )
    return {
        "season-stages.csv": DataTable(["season", "growth", "stage", "stable_structure", "reproductive_value"], stages),
        "season-transitions.csv": DataTable(
            ["season", "from", "to", "rate", "sensitivity", "elasticity"], transitions()
        ),
    }


def _shares(season: SeasonStatistics) -> str:
    if season.stable_structure is None:
        return "undefined"
    return ", ".join(abridged([statistic(share, 3) for share in season.stable_structure], MOST_SHARES))


def _largest(result: Demography, season: SeasonStatistics) -> str:
    if season.elasticities is None:
        return "undefined"
    i, j = divmod(int(season.elasticities.argmax()), len(result.stages))
    source, target = (f"stage {s}" if s.isdigit() else short_name(s) for s in (result.stages[j], result.stages[i]))
    return f"{source} to {'itself' if i == j else target} {season.elasticities[i, j]:.3g}"
