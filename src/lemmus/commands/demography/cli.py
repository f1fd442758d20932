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
    sources: Annotated[
        list[str],
        Argument(
            metavar="MODEL-OR-MATRIX-FILE",
            help="A model file, a name from 'lemmus models', or a file with a matrix, a life table or many. "
            "With --seasons, a file for each season.",
            show_default=False,
        ),
    ],
    seasons: Annotated[
        bool, Option("--seasons", help="The matrices are the seasons of one year, in the order in which they act.")
    ] = False,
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
    source = sources[0]
    if len(sources) > 1 and not seasons:
        raise InputError(
            f"unexpected extra argument {sources[1]!r}. Give one model or file, "
            "or add --seasons if these are the matrices of one year."
        )
    given: lemmus.Model | str | list[str] = sources if seasons else source
    if not seasons and not is_matrix_file(source):
        given = job.model(source, assignments)
        first = start_values(given, option)
    elif assignments:
        raise InputError("--set: a matrix file has no parameters. Leave it out, or edit the file.")
    else:
        first = None if option is None else stage_values(option)
    reading = {"reproduction": reproduction, "census": census, "sheet": sheet, "range": cells, "transpose": transpose}
    meanings = column_meanings(columns)
    job.run(
        lemmus.demography, given, **reading, seasons=seasons, columns=meanings, start=first, steps=steps, effort=effort
    )
