"""A model together with the text that the editor shows."""

import os
from dataclasses import dataclass
from pathlib import Path

from lemmus.errors import InputError
from lemmus.model.catalogue import catalogue
from lemmus.model.decoding import read_text
from lemmus.model.file import MAX_BYTES, load, parsed_model
from lemmus.model.model import Model
from lemmus.model.writing import model_file, with_parameters


@dataclass(frozen=True)
class Source:
    """`model` is what `text` says."""

    text: str
    model: Model

    @staticmethod
    def of(given: Model | str | os.PathLike[str]) -> "Source":
        """A file or catalogue model as it is written, or a model from Python written out."""
        if isinstance(given, Model):
            return Source(model_file(given), given)
        model, name = load(given), os.fsdecode(given)
        path = Path(os.path.expanduser(name))
        # A pipe cannot be read twice.
        file = path if path.is_file() else catalogue().get(name)
        return Source(model_file(model) if file is None else read_text(file, MAX_BYTES).text, model)

    @staticmethod
    def parsed(text: str) -> "Source":
        """Raises InputError, with the line at fault, if the text is no model."""
        if len(text) > MAX_BYTES:
            raise InputError(f"Model: the text is longer than the limit of {MAX_BYTES:,} characters. Shorten it.")
        return Source(text, parsed_model(text, "Model"))

    def text_of(self, model: Model) -> str:
        """The text with the parameter values of `model`."""
        return with_parameters(self.text, model)
