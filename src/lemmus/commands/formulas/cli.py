"""The command line of `lemmus formulas`."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

import lemmus
from lemmus.commands.options import ModelName, Set, computing

if TYPE_CHECKING:
    from lemmus.commands.job import Job

EXAMPLES = (
    "formulas stage-total",
    "formulas deriso-survival --solve-for P --out out",
)


@computing
def formulas(
    job: "Job",
    model: ModelName,
    solve_for: Annotated[
        str | None,
        Option(
            "--solve-for",
            metavar="NAME",
            help="The parameter to solve the thresholds for.  [default: the first in the model's [vary]]",
        ),
    ] = None,
    time_limit: Annotated[
        float, Option("--time-limit", metavar="SECONDS", help="Stop any one step after this long, and go on.")
    ] = 20.0,
    assignments: Set = None,
) -> None:
    """What are the equilibria and thresholds in closed form?

    Derives R0, the equilibria, their Jacobians and Jury conditions, and the thresholds, and checks each numerically.
    With --out, formulas.tex has them in LaTeX.
    """
    job.run(lemmus.formulas, job.model(model, assignments), solve_for=solve_for, time_limit=time_limit)
