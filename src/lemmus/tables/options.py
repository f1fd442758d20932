"""The error for a choice of how to read a table."""

from lemmus.errors import InputError


class OptionError(InputError):
    """An error about an `argument`, whose message starts with the command line's `option` for it even in Python."""

    def __init__(self, problem: str, argument: str = "", option: str = "") -> None:
        super().__init__(problem, argument=argument)
        self.option = option or f"--{argument}"

    def __str__(self) -> str:
        return f"{self.option}: {self.args[0]}"
