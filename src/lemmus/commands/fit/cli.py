"""The command line of `lemmus fit`."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import lemmus
from lemmus.commands.options import Set, computing

if TYPE_CHECKING:
    from lemmus.commands.job import Job

EXAMPLES = (
    "fit ricker.toml counts.csv --free r,K,sigma --out out",
    'fit beetles.toml jars.csv --replicate jar --where "week>=4" --free b,s_l --free mu_a=0:1',
    "fit ricker.toml gompertz.toml counts.csv --free r,K,sigma",
)


@computing
def fit(
    job: "Job",
    files: Annotated[
        list[str],
        Argument(
            metavar="MODEL DATA",
            help="A model with [noise] or [observe], or several to compare, and then a table of counts through time.",
            show_default=False,
        ),
    ],
    free: Annotated[
        list[str] | None,
        Option(
            "--free",
            metavar="NAMES",
            help="Parameters to estimate, as in r,K. Each keeps its sign, unless it has bounds, as in mu=0:1 or "
            "c=-inf:inf. May be repeated.  [default: none, so the likelihood is only evaluated]",
        ),
    ] = None,
    columns: Annotated[
        list[str] | None,
        Option("--column", metavar="NAME=COLUMN", help="The column of a state, or of a name in [observe]."),
    ] = None,
    time: Annotated[
        str | None, Option("--time", metavar="COLUMN", help="The column of the times.  [default: the evident one]")
    ] = None,
    replicate: Annotated[
        list[str] | None, Option("--replicate", metavar="COLUMN", help="A column that tells independent series apart.")
    ] = None,
    where: Annotated[
        list[str] | None,
        Option(
            "--where",
            metavar="CONDITION",
            help='Use only the rows with COLUMN=TEXT, where * is any letters, or such as "Time>=4". May be repeated.',
        ),
    ] = None,
    start_time: Annotated[
        str | None,
        Option("--start-time", metavar="T", help="The time of [initial], for hidden states.  [default: the first]"),
    ] = None,
    step: Annotated[
        str | None,
        Option("--step", metavar="LENGTH", help='One step of the model, as in 2 or "2 weeks".  [default: worked out]'),
    ] = None,
    sheet: Annotated[
        str | None, Option("--sheet", metavar="NAME", help="The sheet of a workbook, or the variable of an R file.")
    ] = None,
    vary: Annotated[
        str | None,
        Option("--vary", metavar="NAME[=LOW:HIGH]", help="The parameter of the figure's bifurcation diagram."),
    ] = None,
    effort: Annotated[
        int, Option("--effort", metavar="N", help="Take N times the starts, refits and particles, from 1 to 16.")
    ] = 1,
    assignments: Set = None,
) -> None:
    """Which parameters fit these counts, and which regime is the population in?

    Gives estimates with 95% profile intervals, the AIC, checks of the residuals, and the share of each kind of
    attractor over refits. With [noise] alone the likelihood is exact. With [observe] a particle filter gives it.
    """
    from lemmus.commands.fit.free import has_name
    from lemmus.commands.option_values import column_meanings, free_parameters, models_and_counts, parameter_ranges

    models, data = models_and_counts(files)
    loaded = job.models(models, assignments)
    axis: object = vary
    if vary and "=" in vary:
        having = [model for model in loaded.values() if has_name(model, vary.partition("=")[0].strip())]
        axis = parameter_ranges((having or list(loaded.values()))[0], [vary], count=1)
    options: dict[str, object] = {"time": time, "replicate": replicate, "where": where, "start_time": start_time}
    options |= {"step": step, "sheet": sheet, "vary": axis, "effort": effort}
    options |= {"free": free_parameters(free or ()), "columns": column_meanings(columns, "N=count")}
    job.run(lemmus.fit, loaded, data, **options)
