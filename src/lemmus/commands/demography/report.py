"""What the report of a matrix has in place of a model, and how to repeat it."""

from pathlib import PurePath

import numpy as np

from lemmus.commands.demography.result import Demography, DemographyTable
from lemmus.commands.demography.vital_text import short_name
from lemmus.present.blocks import Block, Paragraph
from lemmus.present.equations import matrix_table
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
    ]


def recipe(result: Demography) -> Recipe:
    """A matrix that came from Python, and not from a file, is written out in a script."""
    if result.model is not None:
        return command_recipe(result)
    if "file" in result.settings:
        return file_recipe(result)
    written = {"stages": repr(list(result.stages))}
    if result.settings.get("reproduction") is None and result.fecundity is not None:
        written["fecundity"] = repr(result.fecundity.tolist())
    return script_recipe(result, repr(np.asarray(result.matrix).tolist()), **written)


def file_recipe(result: Demography | DemographyTable) -> Recipe:
    name = PurePath(str(result.settings["file"])).name if "file" in result.settings else None
    return command_recipe(result, *filter(None, [name]))._replace(data=name)
