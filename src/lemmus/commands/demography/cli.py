"""The command line of `lemmus demography`."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import lemmus
from lemmus.commands.options import (
    Census,
    Columns,
    Effort,
    Range,
    ReproductionEntries,
    Set,
    Sheet,
    Transpose,
    computing,
)
from lemmus.errors import InputError

if TYPE_CHECKING:
    from lemmus.commands.job import Job

EXAMPLES = (
    "demography teasel.csv --reproduction last-column --start 100,0,0,0,0,0 --out out",
    "demography lpa --set b=3",
)


@computing
def demography(
    job: "Job",
    source: Annotated[
        str,
        Argument(
            metavar="MODEL-OR-MATRIX-FILE",
            help="A model file, a name from 'lemmus models', or a file with a matrix, a life table or many.",
            show_default=False,
        ),
    ],
    start: Annotated[
        list[str] | None,
        Option(
            "--start",
            metavar="VALUES",
            help="The start of the projection: a number for each stage, or NAME=VALUE for some.  "
            "[default: the model's own, or 1 in each stage]",
        ),
    ] = None,
    steps: Annotated[int | None, Option("--steps", metavar="N", help="Steps to project.  [default: 50]")] = None,
    reproduction: ReproductionEntries = None,
    census: Census = None,
    sheet: Sheet = None,
    cells: Range = None,
    transpose: Transpose = None,
    columns: Columns = None,
    effort: Effort = 1,
    assignments: Set = None,
) -> None:
    """What are the growth rate, structure, R0 and elasticities?

    A model gets them at low density and at each stable equilibrium, with the equilibrium's elasticity to each
    parameter, its return time, and whether the population is permanent.
    """
    from lemmus.commands.option_values import column_meanings, joined_starts, stage_values, start_values
    from lemmus.lifecycle.reading import is_matrix_file

    option = joined_starts(start)
    given: lemmus.Model | str = source
    if not is_matrix_file(source):
        given = job.model(source, assignments)
        first = start_values(given, option)
    elif assignments:
        raise InputError("--set: a matrix file has no parameters. Leave it out, or edit the file.")
    else:
        first = None if option is None else stage_values(option)
    reading = {"reproduction": reproduction, "census": census, "sheet": sheet, "range": cells, "transpose": transpose}
    meanings = column_meanings(columns)
    job.run(lemmus.demography, given, **reading, columns=meanings, start=first, steps=steps, effort=effort)
