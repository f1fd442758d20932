"""The command line of `lemmus simulate`."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import lemmus
from lemmus.commands.options import Census, Columns, Range, Set, Sheet, Transpose, computing
from lemmus.errors import InputError

if TYPE_CHECKING:
    from lemmus.commands.job import Job

EXAMPLES = (
    'simulate small-population --steps 100 --risk "total < 10" --out out',
    'simulate 2021.csv 2022.csv 2023.csv --start 120,30,15 --risk "total < 20"',
    "simulate lpa-noisy --vary c_pa=0:1",
)


@computing
def simulate(
    job: "Job",
    sources: Annotated[
        list[str],
        Argument(
            metavar="MODEL-OR-MATRICES",
            help="A model with noise, or a matrix file for each of several years, or one file of many matrices.",
            show_default=False,
        ),
    ],
    steps: Annotated[int, Option("--steps", metavar="N", help="Steps in each run.")] = 50,
    runs: Annotated[int, Option("--runs", metavar="N", help="Runs. Four times as many halve the error.")] = 10_000,
    start: Annotated[
        list[str] | None,
        Option(
            "--start",
            metavar="VALUES",
            help="A number for each state or stage, or NAME=VALUE for some.  "
            "[default: the model's own, or 1 in each stage]",
        ),
    ] = None,
    risk: Annotated[
        str | None,
        Option(
            "--risk",
            metavar="CONDITION",
            help='What to give the risk of, as in "total < 20 or adults < 2".  [default: that all have died out]',
        ),
    ] = None,
    weights: Annotated[
        str | None,
        Option("--weights", metavar="VALUES", help="How often each matrix is drawn, as in 3,1.  [default: equally]"),
    ] = None,
    keep: Annotated[
        int | None, Option("--keep", metavar="N", help="Runs that --out writes as a census table.  [default: 5]")
    ] = None,
    vary: Annotated[
        list[str] | None,
        Option("--vary", metavar="NAME=LOW:HIGH", help="Give the risk and the long run over this parameter's range."),
    ] = None,
    log: Annotated[bool, Option("--log", help="Space the values of --vary evenly in the logarithm.")] = False,
    census: Census = None,
    sheet: Sheet = None,
    cells: Range = None,
    transpose: Transpose = None,
    columns: Columns = None,
    scheduler: Annotated[
        str | None,
        Option("--scheduler", metavar="ADDRESS", help="Send the runs to this Dask scheduler.  [default: use threads]"),
    ] = None,
    effort: Annotated[
        int, Option("--effort", metavar="N", help="Take the long-run averages over N times the steps, from 1 to 16.")
    ] = 1,
    assignments: Set = None,
) -> None:
    """What happens under noise, and what is the risk?

    Follows many runs for their spread and the risk of a condition, and long ones for the stochastic growth rate, its
    elasticities, the Lyapunov exponent, invasions, and the time near each attractor.
    """
    from lemmus.commands.job import cluster_at, naming_options
    from lemmus.commands.option_values import column_meanings, joined_starts, numbers, stage_values, start_values
    from lemmus.lifecycle.reading import is_matrix_file

    option, ranges = joined_starts(start), None
    given: lemmus.Model | list[str] = sources
    if len(sources) == 1 and not is_matrix_file(sources[0]):
        given = job.model(sources[0], assignments)
        first, ranges = start_values(given, option), job.ranges(given, vary, 1) if vary else None
    elif assignments or vary:
        raise InputError(f"{'--set' if assignments else '--vary'}: matrices have no parameters. Leave it out.")
    else:
        first = None if option is None else stage_values(option)
    options: dict[str, object] = {
        "steps": steps,
        "runs": runs,
        "start": first,
        "risk": risk,
        "keep": keep,
        "vary": ranges,
        "log": log,
    }
    options |= {"census": census, "sheet": sheet, "range": cells, "transpose": transpose}
    options |= {
        "columns": column_meanings(columns),
        "weights": None if weights is None else numbers(weights, "--weights"),
    }
    with naming_options(lemmus.simulate), cluster_at(scheduler) as client:
        job.run(lemmus.simulate, given, **options, client=client, effort=effort)
