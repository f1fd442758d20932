"""The command line of `lemmus analyze`."""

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

EXAMPLES = ("analyze ricker-fecundity --vary F=5:60 --set P=0.8 --out out",)


def analyze(
    model: ModelName,
    vary: Annotated[
        list[str] | None,
        Option(
            "--vary",
            metavar="NAME=LOW:HIGH",
            help="The parameter to vary, and its range.  [default: the first in the model's [vary] that is not --set]",
        ),
    ] = None,
    log: Annotated[
        bool, Option("--log", help="Space the values evenly in the logarithm, for a range over several decades.")
    ] = False,
    prove: Annotated[
        bool, Option("--prove", help="Prove each fold, flip and Neimark-Sacker point. Needs lemmus[proofs].")
    ] = False,
    no_regimes: Annotated[
        bool, Option("--no-regimes", help="Simulate nothing: follow only the equilibria and what branches off them.")
    ] = False,
    effort: Effort = 1,
    assignments: Set = None,
    out: Out = None,
    as_json: Json = False,
    seed: Seed = 0,
    threads: Threads = None,
) -> None:
    """What happens as a parameter changes?

    Follows the equilibria, cycles and other attractors over the range, locates their bifurcations and crises, and
    says what coexists in each interval.
    """
    from lemmus.commands.job import Job

    job = Job(model, assignments, out, as_json, seed, threads)
    ranges = job.ranges(vary, 1)
    job.run(
        lambda progress: lemmus.analyze(
            job.model,
            vary=ranges,
            log=log,
            regimes=not no_regimes,
            prove=prove,
            effort=effort,
            seed=seed,
            threads=threads,
            progress=progress,
        )
    )
