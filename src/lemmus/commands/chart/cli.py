"""The command line of `lemmus chart`."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Annotated, Any

from typer import Option

import lemmus
from lemmus.commands import streams
from lemmus.commands.options import Effort, Json, ModelName, Out, Seed, Set, Threads
from lemmus.progress import Progress

STORE = "tiles.zarr"

EXAMPLES = (
    "chart ricker-fecundity --vary F=5:60 --vary P=0.1:1 --out out",
    "chart lpa --vary b=1:100 --vary mu_a=0.1:1 --log b --grid 2000x1000 --scheduler HOST:8786 --out out",
)


def chart(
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
    scheduler: Annotated[
        str | None,
        Option("--scheduler", metavar="ADDRESS", help="Send the tiles to this Dask scheduler.  [default: use threads]"),
    ] = None,
    effort: Effort = 1,
    assignments: Set = None,
    out: Out = None,
    as_json: Json = False,
    seed: Seed = 0,
    threads: Threads = None,
) -> None:
    """What happens over a plane of two parameters?

    Finds the outcomes in each cell of a grid, follows the bifurcation curves between them, and locates the points
    where those meet. With --out, a run that is stopped resumes when the command is repeated, also in a later
    version of Lemmus.
    """
    from lemmus.commands.job import Job
    from lemmus.commands.option_values import grid_cells

    job = Job(model, assignments, out, as_json, seed, threads)
    ranges = job.ranges(vary, 2)
    cells, store = grid_cells(grid), None if job.folder is None else job.folder / STORE

    def compute(progress: Progress) -> "lemmus.Chart":
        with nullcontext() if scheduler is None else _cluster(scheduler) as client:
            result = lemmus.chart(
                job.model,
                vary=ranges,
                grid=cells,
                log=[name.strip() for option in log or () for name in option.split(",")],
                curves=not no_curves,
                store=store,
                client=client,
                effort=effort,
                seed=seed,
                threads=threads,
                progress=progress,
            )
        # The summary says this itself.
        if as_json and result.note:
            streams.warn(result.note)
        return result

    try:
        job.run(compute)
    except KeyboardInterrupt:
        if store is None:
            streams.tell("With --out DIR, a run keeps its finished tiles and can resume.")
        elif store.is_dir():
            streams.tell(f"The finished tiles are kept in {store}. Repeat the command to resume.")
        raise


@contextmanager
def _cluster(address: str) -> Iterator[Any]:
    import logging

    from lemmus.charting.cluster import connected

    # Dask logs tracebacks of the failures that Lemmus explains itself.
    logging.disable(logging.CRITICAL)
    try:
        with connected(address) as client:
            yield client
    finally:
        logging.disable(logging.NOTSET)
