"""The parser of the command line, put together from the cli.py of each command."""

from importlib import import_module
from typing import Annotated

from typer import Exit, Option, Typer

import lemmus
from lemmus.commands import streams
from lemmus.registry import COMMANDS


def _examples(*lines: str) -> str:
    """The end of a help page. The backspace keeps the lines from being joined."""
    return "\b\nExamples:" + "".join(f"\n  lemmus {line}" for line in lines)


def _show_version(wanted: bool) -> None:
    if wanted:
        streams.show(f"lemmus {lemmus.__version__}")
        raise Exit


def _root(
    version: Annotated[
        bool, Option("--version", help="Show the version and exit.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """Equilibria, thresholds, cycles and chaos of structured population models, from their equations."""


def application() -> Typer:
    # Plain help, because importing Rich to draw it would take longer than all the rest.
    app = Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
        epilog=_examples(
            "analyze predator-survival-ricker --vary beta=0.05:2.2 --out out", "models ricker > mine.toml"
        ),
    )
    app.callback()(_root)
    for name, command in COMMANDS.items():
        if command.has_command_line:
            module = import_module(f"{command.folder}.cli")
            app.command(name, epilog=_examples(*module.EXAMPLES))(getattr(module, name))
    return app
