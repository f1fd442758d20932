"""The command line of `lemmus equilibria`."""

from typing import Annotated

from typer import Option

import lemmus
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
    "equilibria predator-survival-ricker --set beta=0.5",
    "equilibria stage-total --period 3",
)


def equilibria(
    model: ModelName,
    period: Annotated[int, Option("--period", metavar="K", help="Find the cycles of least period K instead.")] = 1,
    effort: Effort = 1,
    assignments: Set = None,
    out: Out = None,
    as_json: Json = False,
    seed: Seed = 0,
    threads: Threads = None,
) -> None:
    """Which equilibria or cycles exist, and are they stable?

    Needs no starting guess. Gives the multipliers and Jury conditions of each.
    """
    from lemmus.commands.job import Job

    job = Job(model, assignments, out, as_json, seed, threads)
    job.run(lambda progress: lemmus.equilibria(job.model, period=period, effort=effort, seed=seed, progress=progress))
