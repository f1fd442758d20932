"""The command line of `lemmus chart`."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

import lemmus
from lemmus.commands import streams
from lemmus.commands.options import Effort, ModelName, Set, computing

STORE = "tiles.zarr"

if TYPE_CHECKING:
    from lemmus.commands.job import Job

EXAMPLES = (
    "chart ricker-fecundity --vary F=5:60 --vary P=0.1:1 --out out",
    "chart lpa --vary b=1:100 --vary mu_a=0.1:1 --log b --grid 2000x1000 --scheduler HOST:8786 --out out",
)


@computing
def chart(
    job: "Job",
    model: ModelName,
    vary: Annotated[
        list[str] | None,
        Option(
            "--vary",
            metavar="NAME=LOW:HIGH",
            help="A parameter and its range. Give two, the horizontal one first.  "
            "[default: the first two in the model's [vary] that are not --set]",
        ),
    ] = None,
    grid: Annotated[str, Option("--grid", metavar="COLUMNSxROWS", help="The cells of the chart.")] = "400x400",
    log: Annotated[
        list[str] | None,
        Option("--log", metavar="NAME", help="Make this parameter's axis logarithmic. Repeat it for both."),
    ] = None,
    no_curves: Annotated[bool, Option("--no-curves", help="Leave out the bifurcation curves.")] = False,
    mean: Annotated[
        str | None,
        Option(
            "--mean", metavar="NAME", help="Also colour the cells by the long-run mean of this output, state or total."
        ),
    ] = None,
    scheduler: Annotated[
        str | None,
        Option("--scheduler", metavar="ADDRESS", help="Send the tiles to this Dask scheduler.  [default: use threads]"),
    ] = None,
    effort: Effort = 1,
    assignments: Set = None,
) -> None:
    """What happens over a plane of two parameters?

    Finds the outcomes in each cell of a grid, follows the bifurcation curves between them, and locates the points
    where those meet. With --out, a run that is stopped resumes when the command is repeated, also in a later
    version of Lemmus.
    """
    from lemmus.commands.job import cluster_at, naming_options
    from lemmus.commands.option_values import grid_cells

    loaded = job.model(model, assignments)
    store = None if job.folder is None else job.folder / STORE
    options = {
        "vary": job.ranges(loaded, vary, 2),
        "grid": grid_cells(grid),
        "mean": mean,
        "log": [name.strip() for option in log or () for name in option.split(",")],
    }
    try:
        with naming_options(lemmus.chart), cluster_at(scheduler) as client:
            job.run(lemmus.chart, loaded, **options, curves=not no_curves, store=store, client=client, effort=effort)
    except KeyboardInterrupt:
        if store is None:
            streams.tell("With --out DIR, a run keeps its finished tiles and can resume.")
        elif store.is_dir():
            streams.tell(f"The finished tiles are kept in {store}. Repeat the command to resume.")
        raise
