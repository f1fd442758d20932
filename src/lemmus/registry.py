"""The commands, in the order of --help. A new one needs its folder and a line here."""

from typing import NamedTuple


class Command(NamedTuple):
    """`folder` has the command's modules. `result` names the class in its result.py, if it has a result to save."""

    folder: str
    result: str | None = None
    has_command_line: bool = True


COMMANDS = {
    "analyze": Command("lemmus.commands.analyze", "Analysis"),
    "equilibria": Command("lemmus.commands.equilibria", "Equilibria"),
    "orbit": Command("lemmus.commands.orbit", "Orbit"),
    "attractors": Command("lemmus.commands.attractors", "Attractors"),
    "chart": Command("lemmus.commands.chart", "Chart"),
    "demography": Command("lemmus.commands.demography", "Demography"),
    "simulate": Command("lemmus.commands.simulate", "Simulation"),
    "fit": Command("lemmus.commands.fit", "Fit"),
    "lyapunov": Command("lemmus.commands.lyapunov", "Exponents", has_command_line=False),
    "convert": Command("lemmus.commands.convert"),
    "formulas": Command("lemmus.commands.formulas", "Formulas"),
    "reproduce": Command("lemmus.papers.reproduce", "Reproduction"),
    "explore": Command("lemmus.explorer"),
    "models": Command("lemmus.commands.models"),
}
