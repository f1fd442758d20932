"""Loading a model from a file or from the catalogue."""

import os
from pathlib import Path

from lemmus.errors import InputError, warn
from lemmus.model.catalogue import catalogue
from lemmus.model.decoding import read_text
from lemmus.model.document import Document
from lemmus.model.faults import Fault
from lemmus.model.importers import xppaut
from lemmus.model.model import Model, from_fields
from lemmus.model.names import closest, listed, quoted

# Room for the most states allowed, with equations of 1,000 characters each.
MAX_BYTES = 2_000_000
MODEL_SUFFIXES = {".toml"} | xppaut.SUFFIXES


def load(model: str | os.PathLike[str]) -> Model:
    """Read a model file, an XPPAUT map or a model from the catalogue. No code in it is ever run.

    Parameters
    ----------
    model : str or path
        A .toml, .ode, .dif or .dis file, or else a name that `lemmus models` lists. A file of that name comes first.

    Returns
    -------
    Model

    Raises
    ------
    InputError
        If the file cannot be used. The message gives the line, the cause and a remedy.

    Examples
    --------
    >>> import lemmus
    >>> lemmus.load("ricker-fecundity").states
    ('x1', 'x2')
    """
    path = _find(model)
    text, guess = read_text(path, MAX_BYTES)
    if path.suffix.lower() in xppaut.SUFFIXES:
        return xppaut.xppaut_model(text, path)
    doubt = f"{path}: the file is not plain UTF-8, and was read as {guess}."
    try:
        loaded = parsed_model(text, str(path))
    except InputError as error:
        if guess is None:
            raise
        raise InputError(f"{error}\n{doubt} If the text looks wrong, save it as UTF-8.") from None
    # Comments do not matter, and the code pages mostly agree on signs and quotes.
    if guess and (letters := sorted({c for c in str(Document(text, "").data) if c.isalpha() and not c.isascii()})):
        warn(f"{doubt} If you did not write {listed(letters)}, save it as UTF-8.", UnicodeWarning)
    return loaded


def parsed_model(text: str, label: str) -> Model:
    """The model that the text of a model file describes. Errors call the text `label`."""
    document = Document(text, label)
    try:
        return from_fields(document.data)
    except Fault as fault:
        raise document.error(fault) from None


def _find(model: object) -> Path:
    if not isinstance(model, str | os.PathLike):
        raise InputError(f"load: expected a path or a name from the catalogue, not {type(model).__name__}.")
    name = os.fsdecode(model)
    if "\n" in name or not name:
        raise InputError(f"{quoted(name)} is not a file's name. Give the path of a model file, or a catalogue name.")
    path = Path(os.path.expanduser(name))
    # A folder of results may well be named after its model.
    if name in catalogue() and not os.path.isfile(path):
        return catalogue()[name]
    try:
        path.stat()
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{name}: there is no such file or catalogue model. {_remedy(path)}") from None
    except (OSError, ValueError):
        pass  # Reading it gives the cause.
    return path


def _remedy(path: Path) -> str:
    neighbours = {_stem(file): file for file in path.parent.glob("*.toml*") if file != path}
    if close := closest(_stem(path), neighbours):
        return f"Did you mean '{neighbours[close]}'?"
    if close := closest(_stem(path), catalogue()):
        return f"Did you mean '{close}', from the catalogue?"
    return "Check the path, or run 'lemmus models' for the catalogue."


def _stem(path: Path) -> str:
    """The name without .toml, or the .toml.txt that Windows editors make of it."""
    return path.name.partition(".toml")[0]
