"""What the report of a matrix has in place of a model, and how to repeat it."""

from pathlib import PurePath

import numpy as np

from lemmus.commands.demography.result import Demography, DemographyTable
from lemmus.commands.demography.vital_text import short_name
from lemmus.present.blocks import Block, Paragraph, Table
from lemmus.present.equations import MOST_CLASSES, first_and_last
from lemmus.present.mathml import Typesetter, equation, sign
from lemmus.present.report.recipe import Recipe, command_recipe, script_recipe
from lemmus.present.wording import (
    counted,
    number,
)


def subject(result: Demography) -> list[Block]:
    if (matrix := result.matrix) is None:
        return []
    shown = first_and_last(range(len(result.stages)), MOST_CLASSES)
    stages = ["…" if i is None else short_name(result.stages[i]) for i in shown]
    rows = [
        [stage, *("…" if i is None or j is None else number(matrix[i, j], 4) for j in shown)]
        for stage, i in zip(stages, shown, strict=True)
    ]
    size = counted(len(result.stages), "stage")
    return [
        Paragraph(f"The projection matrix A has {size}. A column is the stage now, and a row the stage next."),
        equation([Typesetter().name("n", primed=True), sign("=")], Typesetter().pieces("A*n")),
        Table(["", *stages], rows, "l" + "r" * len(stages)),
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
    return command_recipe(result, name)._replace(data=name)
