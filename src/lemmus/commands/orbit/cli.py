"""The command line of `lemmus orbit`."""

from typing import Annotated

from typer import Option

import lemmus
from lemmus.commands.options import (
    Json,
    ModelName,
    Out,
    Seed,
    Set,
    Threads,
)

EXAMPLES = (
    "orbit ricker-fecundity --set F=30 --start 1,0.5",
    "orbit lpa --start A=20 --out out",
)


def orbit(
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
    out: Out = None,
    as_json: Json = False,
    seed: Seed = 0,
    threads: Threads = None,
) -> None:
    """What becomes of this population?

    Follows one start to an equilibrium, a cycle, an invariant curve, chaos, extinction or divergence.
    """
    from lemmus.commands.job import Job
    from lemmus.commands.option_values import joined_starts, start_values

    job = Job(model, assignments, out, as_json, seed, threads)
    state = start_values(job.model, joined_starts(start))
    job.run(lambda progress: lemmus.orbit(job.model, start=state, seed=seed, threads=threads, progress=progress))
