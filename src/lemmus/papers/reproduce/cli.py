"""The command line of `lemmus reproduce`."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import lemmus
from lemmus.commands.options import computing

if TYPE_CHECKING:
    from lemmus.commands.job import Job

EXAMPLES = (
    "reproduce --out papers",
    "reproduce wikan-1999 --only '*table1*'",
)


@computing
def reproduce(
    job: "Job",
    paper: Annotated[
        str | None,
        Argument(
            metavar="PAPER",
            help="wikan-1999, wikan-2000, depaul-2013, wikan-kristensen-2017 or wikan-kristensen-2023.  [default: all]",
        ),
    ] = None,
    only: Annotated[
        str | None,
        Option(
            "--only", metavar="PATTERN", help="Keep the claims and figures whose ids match, with * for any letters."
        ),
    ] = None,
) -> None:
    """Do the published results hold?

    Recomputes the numbers, formulas and figures of five papers, and shows printed beside computed with a verdict.
    """
    job.run(lemmus.reproduce, paper, only=only)
