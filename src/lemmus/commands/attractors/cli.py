"""The command line of `lemmus attractors`."""

from typing import Annotated

from typer import Option

import lemmus
from lemmus.commands import streams
from lemmus.commands.options import (
    Effort,
    Json,
    ModelName,
    Out,
    Seed,
    Set,
    Threads,
)

EXAMPLES = (
    "attractors stage-total --set F=50 --out out",
    "attractors lpa --box L=0:300 --box A=0:500 --plane L,A --through P=20 --grid 600x400 --out out",
)


def attractors(
    model: ModelName,
    box: Annotated[
        list[str] | None,
        Option(
            "--box",
            metavar="STATE=LOW:HIGH",
            help="The range of one state's starts. Repeat it for several.  [default: worked out from the model]",
        ),
    ] = None,
    plane: Annotated[
        str | None, Option("--plane", metavar="STATE,STATE", help="The states along the axes of the basin map.")
    ] = None,
    through: Annotated[
        list[str] | None,
        Option(
            "--through",
            metavar="STATE=VALUE",
            help="The value of another state on that map. Repeat it for several.  [default: the simplest attractor's]",
        ),
    ] = None,
    grid: Annotated[
        str | None, Option("--grid", metavar="COLUMNSxROWS", help="The cells of that map.  [default: 300x300]")
    ] = None,
    effort: Effort = 1,
    assignments: Set = None,
    out: Out = None,
    as_json: Json = False,
    seed: Seed = 0,
    threads: Threads = None,
) -> None:
    """Which outcomes coexist, and which starts lead to each?

    Lists each attractor once, with its share of the starts in a box. With --out, also maps their basins.
    """
    from lemmus.commands.attractors.basins import DEFAULT_GRID
    from lemmus.commands.job import Job
    from lemmus.commands.option_values import grid_cells, state_names, state_ranges, state_values

    job = Job(model, assignments, out, as_json, seed, threads)
    bounds = state_ranges(job.model, box) if box else None
    axes = None if plane is None else state_names(job.model, plane, "--plane")
    fixed = state_values(job.model, through or (), "--through")
    cells = DEFAULT_GRID if grid is None else grid_cells(grid)
    if out is None and (axes or fixed or grid):
        streams.warn("--plane, --through and --grid shape the map of basins, which is made only with --out.")
    job.run(
        lambda progress: lemmus.attractors(
            job.model,
            box=bounds,
            plane=axes,
            through=fixed,
            grid=None if out is None else cells,
            effort=effort,
            seed=seed,
            threads=threads,
            progress=progress,
        )
    )
