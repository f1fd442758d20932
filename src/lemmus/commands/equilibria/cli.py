"""The command line of `lemmus equilibria`."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

import lemmus
from lemmus.commands.options import Effort, ModelName, Set, computing

if TYPE_CHECKING:
    from lemmus.commands.job import Job

EXAMPLES = (
    "equilibria predator-survival-ricker --set beta=0.5",
    "equilibria stage-total --period 3",
)


@computing
def equilibria(
    job: "Job",
    model: ModelName,
    period: Annotated[int, Option("--period", metavar="K", help="Find the cycles of least period K instead.")] = 1,
    effort: Effort = 1,
    assignments: Set = None,
) -> None:
    """Which equilibria or cycles exist, and are they stable?

    Needs no starting guess. Gives the multipliers and Jury conditions of each.
    """
    job.run(lemmus.equilibria, job.model(model, assignments), period=period, effort=effort)
