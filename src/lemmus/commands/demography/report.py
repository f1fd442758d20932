"""What the report of a matrix has in place of a model, and how to repeat it."""

from pathlib import PurePath

import numpy as np

from lemmus.commands.demography.result import Demography, DemographyTable
from lemmus.commands.demography.vital_text import short_name
from lemmus.present.blocks import Block, Paragraph
from lemmus.present.equations import MOST_EQUATIONS, first_and_last, matrix_table
from lemmus.present.mathml import Typesetter, equation, sign
from lemmus.present.report.recipe import Recipe, command_recipe, script_recipe
from lemmus.present.wording import counted


def subject(result: Demography) -> list[Block]:
    if (matrix := result.matrix) is None:
        return []
    size = counted(len(result.stages), "stage")
    return [
        Paragraph(f"The projection matrix A has {size}. A column is the stage now, and a row the stage next."),
        equation([Typesetter().name("n", primed=True), sign("=")], Typesetter().pieces("A*n")),
        matrix_table(matrix, [short_name(stage) for stage in result.stages]),
        *_season_matrices(result),
    ]


def _season_matrices(result: Demography) -> list[Block]:
    stages = [short_name(stage) for stage in result.stages]
    shown = filter(None, first_and_last(result.seasons, MOST_EQUATIONS))
    tables = [matrix_table(season.matrix, stages, season.name) for season in shown]
    return (
        [Paragraph("It is the product of the seasons' matrices, which act in this order."), *tables] if tables else []
    )


def recipe(result: Demography) -> Recipe:
    """A matrix that came from Python, and not from a file, is written out in a script."""
    if result.model is not None:
        return command_recipe(result)
    if "file" in result.settings:
        return file_recipe(result)
    if isinstance(files := result.settings.get("files"), tuple) and files:
        names = [PurePath(str(file)).name for file in files]
        names = names if len(set(names)) == len(set(files)) else list(files)
        return command_recipe(result, *names)._replace(data=", ".join(names))
    written = {"stages": repr(list(result.stages))}
    if result.seasons:
        return script_recipe(result, repr({s.name: s.matrix.tolist() for s in result.seasons}), **written)
    if result.settings.get("reproduction") is None and result.fecundity is not None:
        written["fecundity"] = repr(result.fecundity.tolist())
    return script_recipe(result, repr(np.asarray(result.matrix).tolist()), **written)


def file_recipe(result: Demography | DemographyTable) -> Recipe:
    name = PurePath(str(result.settings["file"])).name if "file" in result.settings else None
    return command_recipe(result, *filter(None, [name]))._replace(data=name)
