"""The command line of `lemmus reproduce`."""

from typing import Annotated

from typer import Argument, Option

import lemmus
from lemmus.commands.options import Json, Out, Seed, Threads

EXAMPLES = (
    "reproduce --out papers",
    "reproduce wikan-1999 --only '*table1*'",
)


def reproduce(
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
    out: Out = None,
    as_json: Json = False,
    seed: Seed = 0,
    threads: Threads = None,
) -> None:
    """Do the published results hold?

    Recomputes the numbers, formulas and figures of five papers, and shows printed beside computed with a verdict.
    """
    from lemmus.commands.job import Output

    Output(out, as_json, seed, threads).run(
        lambda progress: lemmus.reproduce(paper, only=only, seed=seed, threads=threads, progress=progress)
    )
