"""How to repeat the demography of many matrices."""

from lemmus.commands.demography.report import file_recipe
from lemmus.commands.demography.result import DemographyTable
from lemmus.present.report.recipe import Recipe


def recipe(result: DemographyTable) -> Recipe:
    return file_recipe(result)
