"""The commands. Each imports what it needs when it runs, and hands one public function to a Job."""

from typing import Annotated

from typer import Argument, Exit, Option, Typer

import lemmus
from lemmus.cli import terminal
from lemmus.cli.chart import chart
from lemmus.cli.convert import Census, Columns, Range, Reproduction, Sheet, Transpose, column_meanings, convert
from lemmus.cli.explore import explore
from lemmus.cli.formulas import formulas
from lemmus.cli.options import Effort, Json, ModelName, Out, Seed, Set, Threads
from lemmus.cli.reproduce import reproduce


def _examples(*lines: str) -> str:
    """The end of a help page. The backspace keeps the lines from being joined."""
    return "\b\nExamples:" + "".join(f"\n  lemmus {line}" for line in lines)


# Plain help, because importing Rich to draw it would take longer than all the rest.
app = Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog=_examples("analyze predator-survival-ricker --vary beta=0.05:2.2 --out out", "models ricker > mine.toml"),
)


def _show_version(wanted: bool) -> None:
    if wanted:
        terminal.show(f"lemmus {lemmus.__version__}")
        raise Exit


@app.callback()
def _root(
    version: Annotated[
        bool, Option("--version", help="Show the version and exit.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """Equilibria, thresholds, cycles and chaos of structured population models, from their equations."""


@app.command(epilog=_examples("analyze ricker-fecundity --vary F=5:60 --set P=0.8 --out out"))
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
    from lemmus.cli.job import Job
    from lemmus.cli.values import parameter_ranges

    job = Job(model, assignments, out, as_json, seed, threads)
    if vary or not job.model.vary:
        ranges = parameter_ranges(job.model, vary or [], count=1)
    else:
        first = min(job.model.vary, key=lambda name: name in job.changed)
        ranges = {first: job.model.vary[first]}
    for name in ranges.keys() & job.changed:
        terminal.warn(f"{'--vary' if vary else '[vary]'} overrides the value that --set gives to {name}.")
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


@app.command(
    epilog=_examples("equilibria predator-survival-ricker --set beta=0.5", "equilibria stage-total --period 3")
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
    from lemmus.cli.job import Job

    job = Job(model, assignments, out, as_json, seed, threads)
    job.run(lambda progress: lemmus.equilibria(job.model, period=period, effort=effort, seed=seed, progress=progress))


@app.command(epilog=_examples("orbit ricker-fecundity --set F=30 --start 1,0.5", "orbit lpa --start A=20 --out out"))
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
    from lemmus.cli.job import Job
    from lemmus.cli.values import joined_starts, start_values

    job = Job(model, assignments, out, as_json, seed, threads)
    state = start_values(job.model, joined_starts(start))
    job.run(lambda progress: lemmus.orbit(job.model, start=state, seed=seed, threads=threads, progress=progress))


@app.command(
    epilog=_examples(
        "attractors stage-total --set F=50 --out out",
        "attractors lpa --box L=0:300 --box A=0:500 --plane L,A --through P=20 --grid 600x400 --out out",
    )
)
def attractors(
    model: ModelName,
    box: Annotated[
        list[str] | None,
        Option(
            "--box",
            metavar="STATE=LOW:HIGH",
            help="The range of one state's starts. Repeat it for several.  [default: worked out from the model]",
        ),
    ] = None,
    plane: Annotated[
        str | None, Option("--plane", metavar="STATE,STATE", help="The states along the axes of the basin map.")
    ] = None,
    through: Annotated[
        list[str] | None,
        Option(
            "--through",
            metavar="STATE=VALUE",
            help="The value of another state on that map. Repeat it for several.  [default: the simplest attractor's]",
        ),
    ] = None,
    grid: Annotated[
        str | None, Option("--grid", metavar="COLUMNSxROWS", help="The cells of that map.  [default: 300x300]")
    ] = None,
    effort: Effort = 1,
    assignments: Set = None,
    out: Out = None,
    as_json: Json = False,
    seed: Seed = 0,
    threads: Threads = None,
) -> None:
    """Which outcomes coexist, and which starts lead to each?

    Lists each attractor once, with its share of the starts in a box. With --out, also maps their basins.
    """
    from lemmus.cli.job import Job
    from lemmus.cli.values import grid_cells, state_names, state_ranges, state_values
    from lemmus.commands.attractors.basins import DEFAULT_GRID

    job = Job(model, assignments, out, as_json, seed, threads)
    bounds = state_ranges(job.model, box) if box else None
    axes = None if plane is None else state_names(job.model, plane, "--plane")
    fixed = state_values(job.model, through or (), "--through")
    cells = DEFAULT_GRID if grid is None else grid_cells(grid)
    if out is None and (axes or fixed or grid):
        terminal.warn("--plane, --through and --grid shape the map of basins, which is made only with --out.")
    job.run(
        lambda progress: lemmus.attractors(
            job.model,
            box=bounds,
            plane=axes,
            through=fixed,
            grid=None if out is None else cells,
            effort=effort,
            seed=seed,
            threads=threads,
            progress=progress,
        )
    )


app.command(
    epilog=_examples(
        "chart ricker-fecundity --vary F=5:60 --vary P=0.1:1 --out out",
        "chart lpa --vary b=1:100 --vary mu_a=0.1:1 --log b --grid 2000x1000 --scheduler HOST:8786 --out out",
    )
)(chart)


@app.command(
    epilog=_examples(
        "demography teasel.csv --reproduction last-column --start 100,0,0,0,0,0 --out out", "demography lpa --set b=3"
    )
)
def demography(
    source: Annotated[
        str,
        Argument(
            metavar="MODEL-OR-MATRIX-FILE",
            help="A model file, a name from 'lemmus models', or a file with a matrix, a life table or many.",
            show_default=False,
        ),
    ],
    start: Annotated[
        list[str] | None,
        Option(
            "--start",
            metavar="VALUES",
            help="The start of the projection: a number for each stage, or NAME=VALUE for some.  "
            "[default: the model's own, or 1 in each stage]",
        ),
    ] = None,
    steps: Annotated[int | None, Option("--steps", metavar="N", help="Steps to project.  [default: 50]")] = None,
    reproduction: Reproduction = None,
    census: Census = None,
    sheet: Sheet = None,
    cells: Range = None,
    transpose: Transpose = None,
    columns: Columns = None,
    effort: Effort = 1,
    assignments: Set = None,
    out: Out = None,
    as_json: Json = False,
    seed: Seed = 0,
    threads: Threads = None,
) -> None:
    """What are the growth rate, structure, R0 and elasticities?

    A model gets them at low density and at each stable equilibrium, with the equilibrium's elasticity to each
    parameter, its return time, and whether the population is permanent.
    """
    from lemmus.cli.demography import prepared
    from lemmus.cli.values import joined_starts

    output, given, first = prepared(source, joined_starts(start), assignments, out, as_json, seed, threads)
    output.run(
        lambda progress: lemmus.demography(
            given,
            reproduction=reproduction,
            census=census,
            sheet=sheet,
            range=cells,
            transpose=transpose,
            columns=column_meanings(columns),
            start=first,
            steps=steps,
            effort=effort,
            seed=seed,
            threads=threads,
            progress=progress,
        )
    )


app.command(
    epilog=_examples("convert teasel.csv --out teasel.toml", "convert voles.xlsx --response hassell --on survival")
)(convert)
app.command(epilog=_examples("formulas stage-total", "formulas deriso-survival --solve-for P --out out"))(formulas)
app.command(epilog=_examples("reproduce --out papers", "reproduce wikan-1999 --only '*table1*'"))(reproduce)
app.command(epilog=_examples("explore stage-total", "explore mine.toml --vary F=5:60 --no-browser"))(explore)


@app.command(epilog=_examples("models", "models stage-total > mine.toml"))
def models(
    name: Annotated[str | None, Argument(metavar="NAME", help="The model whose file to print.")] = None,
    as_json: Json = False,
) -> None:
    """List the catalogue, or print one model's file, ready to edit."""
    from lemmus.cli.catalogue import show_catalogue, show_model

    if name is None:
        show_catalogue(as_json)
    else:
        show_model(name, as_json)
