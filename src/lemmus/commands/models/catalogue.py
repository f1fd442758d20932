"""The catalogue, as `lemmus models` prints it."""

import json

from lemmus._version import __version__
from lemmus.commands import streams
from lemmus.errors import InputError
from lemmus.model.catalogue import catalogue
from lemmus.model.file import load
from lemmus.model.model import Model, fields_of, size_parameters
from lemmus.model.names import closest, quoted


def show_catalogue(as_json: bool) -> None:
    models = {name: load(path) for name, path in catalogue().items()}
    if as_json:
        _show_json(models=[{"name": name, **fields_of(model)} for name, model in models.items()])
        return
    width = max(map(len, models))
    rows = [("Name", "States", "Model"), *((name, _size(model), model.title) for name, model in models.items())]
    streams.show("\n".join(f"{name:{width}}  {size:>6}  {title}" for name, size, title in rows))


def show_model(name: str, as_json: bool) -> None:
    path = catalogue().get(name)
    if path is None:
        close = closest(name, catalogue())
        remedy = f"Did you mean {quoted(close)}?" if close else "Run 'lemmus models' for the list."
        raise InputError(f"models: the catalogue has no {quoted(name)}. {remedy}")
    if as_json:
        _show_json(model={"name": name, **fields_of(load(path))})
    else:
        streams.show(path.read_text(encoding="utf-8"))


def _size(model: Model) -> str:
    """The number of states, in terms of the parameters that set it."""
    sizes = size_parameters(model)
    rest = len(model.states) - sum(int(model.parameters[name]) for name in sizes)
    return " + ".join([*sizes, str(rest)] if rest else sizes)


def _show_json(**content: object) -> None:
    streams.show_json(json.dumps({"version": __version__, **content}, indent=2))
