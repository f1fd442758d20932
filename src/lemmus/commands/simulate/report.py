"""What the report of a simulation shows of its matrices and elasticities, and how to repeat it."""

from collections.abc import Iterator, Mapping
from pathlib import PurePath

import numpy as np

from lemmus.commands.simulate.result import Simulation
from lemmus.present.blocks import Block, Paragraph, Section
from lemmus.present.equations import first_and_last, matrix_table
from lemmus.present.report.recipe import Recipe, command_recipe, script_recipe
from lemmus.present.wording import clipped, listed, percent

MOST_MATRICES = 8


def subject(result: Simulation) -> list[Block]:
    blocks: list[Block] = [
        Paragraph("One matrix is drawn at each step. A column is the stage now, and a row the stage next.")
    ]
    for k in first_and_last(range(len(result.labels)), MOST_MATRICES):
        if k is None:
            blocks.append(Paragraph("The other matrices are in result.json.", aside=True))
        else:
            caption = f"{clipped(result.labels[k], 80)}, with a chance of {percent(np.asarray(result.weights)[k], 1)}"
            blocks += [Paragraph(f"{caption}:"), matrix_table(np.asarray(result.matrices)[k], result.states)]
    return blocks


def sections(result: Simulation, drawn: Mapping[str, bytes]) -> Iterator[Section]:
    if result.elasticities is not None and len(result.states) > 1:
        error = float(np.max(np.asarray(result.elasticities_error)))
        text = (
            "The change in the log growth rate per change in the logarithm of an entry, made in every year alike. "
            f"A column is the stage now, and a row the stage next. No standard error is above {error:.1g}."
        )
        yield Section("Elasticities", [Paragraph(text), matrix_table(result.elasticities.round(3), result.states)])


def recipe(result: Simulation) -> Recipe:
    """Matrices that came from Python, and not from files, are written out in a script."""
    if result.model is not None:
        return command_recipe(result)
    if files := [PurePath(str(path)).name for path in np.atleast_1d(np.asarray(result.settings.get("files", ())))]:
        return command_recipe(result, *files)._replace(data=listed(files))
    return script_recipe(result, repr(np.asarray(result.matrices).tolist()))
