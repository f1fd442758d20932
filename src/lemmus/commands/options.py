"""The arguments and options that commands share, as --help shows them."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any

from typer import Argument, Option

ModelName = Annotated[
    str, Argument(metavar="MODEL", help="A model file, or a name from 'lemmus models'.", show_default=False)
]
Set = Annotated[
    list[str] | None, Option("--set", metavar="NAME=VALUE", help="Change a parameter. Repeat it for several.")
]
Out = Annotated[
    str | None, Option("--out", metavar="DIR", help="Write a report, figures, tables and result.json to this folder.")
]
Json = Annotated[bool, Option("--json", help="Print the result as one JSON object.")]
Seed = Annotated[int, Option("--seed", metavar="N", help="Seed of the random starts.")]
Threads = Annotated[int | None, Option("--threads", metavar="N", help="Threads to use.  [default: every core]")]
Effort = Annotated[
    int, Option("--effort", metavar="N", help="Search N times as hard, from 1 to 16. It takes about N times as long.")
]


ReproductionEntries = Annotated[
    str | None,
    Option(
        "--reproduction",
        metavar="ENTRIES",
        help="The entries of a matrix that are reproduction: first-row, last-column, above-diagonal, none, or "
        "ROWS:COLUMNS as in 1-2:3-6. Join several with +.  [default: worked out, and stated]",
    ),
]
Census = Annotated[
    str | None,
    Option(
        "--census",
        metavar="pre|post",
        help="Whether a life table's population is counted just before or just after breeding.  [default: post]",
    ),
]
Sheet = Annotated[
    str | None,
    Option(
        "--sheet",
        metavar="NAME",
        help="The sheet of a workbook or the variable of a script, by its name or its number from 1.  [default: all]",
    ),
]
Range = Annotated[
    str | None, Option("--range", metavar="A2:D5", help="The cells to read, with any names.  [default: worked out]")
]
Transpose = Annotated[
    bool | None,
    Option(
        "--transpose/--no-transpose",
        help="Whether each row, and not each column, is the stage now.  [default: as the headers say, or else not]",
        show_default=False,
    ),
]
Columns = Annotated[
    list[str] | None,
    Option(
        "--column",
        metavar="MEANING=NAME",
        help="What a column holds, as in lx=alive. The name is its header or letter. May be repeated.",
    ),
]


def computing(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command line --out, --json, --seed and --threads. It gets them as a Job, which is its first argument."""

    def run(*, out: Out = None, as_json: Json = False, seed: Seed = 0, threads: Threads = None, **own: Any) -> None:
        from lemmus.commands.job import Job

        command(Job(out, as_json, seed, threads), **own)

    own = list(inspect.signature(command).parameters.values())[1:]
    shared = list(inspect.signature(run).parameters.values())[:-1]
    run.__doc__ = command.__doc__
    run.__signature__ = inspect.Signature([*own, *shared])  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in (*own, *shared)}
    return run
