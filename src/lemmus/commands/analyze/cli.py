"""The command line of `lemmus analyze`."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

import lemmus
from lemmus.commands.options import Effort, ModelName, Set, computing

if TYPE_CHECKING:
    from lemmus.commands.job import Job

EXAMPLES = ("analyze ricker-fecundity --vary F=5:60 --set P=0.8 --out out", "analyze fishery --maximize yield")
# In states times effort, each of which adds about 2 MB. A larger result is not copied to another process for drawing.
LARGEST_COPIED = 32


@computing
def analyze(
    job: "Job",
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
    maximize: Annotated[
        str | None,
        Option(
            "--maximize",
            metavar="NAME",
            help="Find where the long-run mean of this output, state or total is greatest.",
        ),
    ] = None,
    effort: Effort = 1,
    assignments: Set = None,
) -> None:
    """What happens as a parameter changes?

    Follows the equilibria, cycles and other attractors over the range, locates their bifurcations and crises, and
    says what coexists in each interval.
    """
    loaded = job.model(model, assignments)
    ranges = job.ranges(loaded, vary, 1)
    small = len(loaded.states) * effort <= LARGEST_COPIED
    with job.drawing_apart(f"{__package__}.figure", worthwhile=small):
        job.run(
            lemmus.analyze,
            loaded,
            vary=ranges,
            log=log,
            regimes=not no_regimes,
            prove=prove,
            maximize=maximize,
            effort=effort,
        )
