"""The command line of `lemmus explore`."""

from typing import Annotated

from typer import Option

import lemmus
from lemmus.commands.options import ModelName, Seed, Set, Threads

EXAMPLES = (
    "explore stage-total",
    "explore mine.toml --vary F=5:60 --no-browser",
)


def explore(
    model: ModelName,
    vary: Annotated[
        list[str] | None,
        Option(
            "--vary",
            metavar="NAME=LOW:HIGH",
            help="A parameter's range. Repeat it for several; the first runs along the diagram.  "
            "[default: the model's [vary], or ranges around the values]",
        ),
    ] = None,
    assignments: Set = None,
    port: Annotated[int, Option("--port", metavar="N", help="The port to listen on, or another if it is busy.")] = 5006,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the page's address.")] = False,
    seed: Seed = 0,
    threads: Threads = None,
) -> None:
    """What if? An interactive view in the browser.

    Opens a page with sliders, the orbit diagram, basins, the two-parameter chart and an editor for the model. It runs
    on this computer only, until Ctrl-C. Needs lemmus[explore].
    """
    from lemmus.commands.job import naming_options
    from lemmus.commands.option_values import parameter_ranges, parameter_values
    from lemmus.explorer.launch import Explorer
    from lemmus.explorer.scene import Scene
    from lemmus.explorer.source import Source

    source = Source.of(model)
    changed = source.model.set(parameter_values(source.model, assignments or ()))
    ranges = parameter_ranges(changed, vary or (), count=len(vary or ()))
    with naming_options(lemmus.explore):
        explorer = Explorer(Scene.opening(source, changed, ranges, seed, threads), port, not no_browser)
    explorer._serve()
