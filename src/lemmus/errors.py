"""The error for input that is at fault, and the warning for input that may be."""

import inspect
import warnings


class InputError(ValueError):
    """A model, file or argument cannot be used. The message gives the place, the cause and the remedy.

    Attributes
    ----------
    argument : str or None
        The argument of the function that is at fault, such as "vary", if the error is about one.
    item : str or None
        The entry of that argument which is at fault, such as the name of a parameter.
    line : int or None
        The line of a model file that is at fault, counted from 1.
    """

    def __init__(
        self, *message: object, argument: str | None = None, item: str | None = None, line: int | None = None
    ) -> None:
        super().__init__(*message)
        self.argument = argument
        self.item = item
        self.line = line

    def __str__(self) -> str:
        place = ", ".join(filter(None, (self.argument, self.item)))
        return f"{place}: {super().__str__()}" if place else super().__str__()


def option_name(argument: str) -> str:
    """The option of the command line that stands for an argument of a function."""
    renamed = {"store": "--out", "client": "--scheduler", "columns": "--column"}
    return renamed.get(argument, f"--{argument.replace('_', '-')}")


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the line that called into Lemmus, however deep the doubt arose."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "lemmus":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
