"""The command line of `lemmus attractors`."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

import lemmus
from lemmus.commands import streams
from lemmus.commands.options import Effort, ModelName, Set, computing

if TYPE_CHECKING:
    from lemmus.commands.job import Job

EXAMPLES = (
    "attractors stage-total --set F=50 --out out",
    "attractors lpa --box L=0:300 --box A=0:500 --plane L,A --through P=20 --grid 600x400 --out out",
)


@computing
def attractors(
    job: "Job",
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
) -> None:
    """Which outcomes coexist, and which starts lead to each?

    Lists each attractor once, with its share of the starts in a box. With --out, also maps their basins.
    """
    from lemmus.commands.attractors.basins import DEFAULT_GRID
    from lemmus.commands.option_values import grid_cells, state_names, state_ranges, state_values

    loaded = job.model(model, assignments)
    bounds = state_ranges(loaded, box) if box else None
    axes = None if plane is None else state_names(loaded, plane, "--plane")
    fixed = state_values(loaded, through or (), "--through")
    cells = DEFAULT_GRID if grid is None else grid_cells(grid)
    if job.folder is None and (axes or fixed or grid):
        streams.warn("--plane, --through and --grid shape the map of basins, which is made only with --out.")
    mapped = None if job.folder is None else cells
    job.run(lemmus.attractors, loaded, box=bounds, plane=axes, through=fixed, grid=mapped, effort=effort)
