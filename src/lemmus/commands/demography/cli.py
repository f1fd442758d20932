"""The command line of `lemmus demography`."""

from typing import Annotated

from typer import Argument, Option

import lemmus
from lemmus.commands.options import (
    Census,
    Columns,
    Effort,
    Json,
    Out,
    Range,
    ReproductionEntries,
    Seed,
    Set,
    Sheet,
    Threads,
    Transpose,
)
from lemmus.errors import InputError

EXAMPLES = (
    "demography teasel.csv --reproduction last-column --start 100,0,0,0,0,0 --out out",
    "demography lpa --set b=3",
)


def demography(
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
    out: Out = None,
    as_json: Json = False,
    seed: Seed = 0,
    threads: Threads = None,
) -> None:
    """What are the growth rate, structure, R0 and elasticities?

    A model gets them at low density and at each stable equilibrium, with the equilibrium's elasticity to each
    parameter, its return time, and whether the population is permanent.
    """
    from lemmus.commands.job import Job, Output
    from lemmus.commands.option_values import column_meanings, joined_starts, stage_values, start_values
    from lemmus.lifecycle.reading import is_matrix_file

    option = joined_starts(start)
    given: lemmus.Model | str = source
    if not is_matrix_file(source):
        job = Job(source, assignments, out, as_json, seed, threads)
        output: Output = job
        given = job.model
        first = start_values(job.model, option)
    elif assignments:
        raise InputError("--set: a matrix file has no parameters. Leave it out, or edit the file.")
    else:
        output = Output(out, as_json, seed, threads)
        first = None if option is None else stage_values(option)
    output.run(
        lambda progress: lemmus.demography(
            given,
            reproduction=reproduction,
            census=census,
            sheet=sheet,
            range=cells,
            transpose=transpose,
            columns=column_meanings(columns),
            start=first,
            steps=steps,
            effort=effort,
            seed=seed,
            threads=threads,
            progress=progress,
        )
    )
