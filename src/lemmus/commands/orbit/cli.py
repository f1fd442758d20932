"""The command line of `lemmus orbit`."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

import lemmus
from lemmus.commands.options import ModelName, Set, computing

if TYPE_CHECKING:
    from lemmus.commands.job import Job

EXAMPLES = (
    "orbit ricker-fecundity --set F=30 --start 1,0.5",
    "orbit lpa --start A=20 --out out",
)


@computing
def orbit(
    job: "Job",
    model: ModelName,
    start: Annotated[
        list[str] | None,
        Option(
            "--start",
            metavar="VALUES",
            help="A number for each state, as 1,0.5, or NAME=VALUE for some.  [default: the model's own]",
        ),
    ] = None,
    assignments: Set = None,
) -> None:
    """What becomes of this population?

    Follows one start to an equilibrium, a cycle, an invariant curve, chaos, extinction or divergence.
    """
    from lemmus.commands.option_values import joined_starts, start_values

    loaded = job.model(model, assignments)
    job.run(lemmus.orbit, loaded, start=start_values(loaded, joined_starts(start)))
