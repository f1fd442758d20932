"""The check of reopened Lyapunov exponents."""

from lemmus.commands.lyapunov.result import Exponents
from lemmus.present.files.decode import among


def check(result: Exponents) -> None:
    among([len(result.values)], [len(result.exponents) if result.parameter else 0], "the number of values")
