"""How to repeat a search for attractors."""

from lemmus.commands.attractors.result import Attractors
from lemmus.present.report.recipe import Recipe, command_recipe


def recipe(result: Attractors) -> Recipe:
    """With --out, the command would map the basins, which this result may lack."""
    return command_recipe(result, saving=result.basins is not None)
