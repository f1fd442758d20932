"""The command line of `lemmus models`."""

from typing import Annotated

from typer import Argument

from lemmus.commands.options import Json

EXAMPLES = (
    "models",
    "models stage-total > mine.toml",
)


def models(
    name: Annotated[str | None, Argument(metavar="NAME", help="The model whose file to print.")] = None,
    as_json: Json = False,
) -> None:
    """List the catalogue, or print one model's file, ready to edit."""
    from lemmus.commands.models.catalogue import show_catalogue, show_model

    if name is None:
        show_catalogue(as_json)
    else:
        show_model(name, as_json)
