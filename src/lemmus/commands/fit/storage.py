"""Checks of a fit, once it is reopened."""

from lemmus.commands.fit.result import Fit
from lemmus.present.files.decode import Damage, among


def check(result: Fit) -> None:
    among(result.estimates, [*result.parameters, *result.model.states], "estimates")
    among(result.series.tolist(), range(len(result.labels)), "series")
    among((name for own in result.combinations for name in own.parameters), result.estimates, "combinations")
    for name in ("columns", "models", "times"):
        if not len(getattr(result, name)):
            raise Damage(name, "should not be empty")
    for i, column in enumerate(result.columns):
        if column.simulated.shape != (len(result.times), 3):
            raise Damage(f"columns[{i}]", "does not fit the rest")
    for name, own in result.estimates.items():
        if own.profile.shape[1:] != (2,):
            raise Damage(f"estimates.{name}.profile", "should hold pairs of numbers")
    if diagram := result.diagram:
        among([diagram.parameter], result.parameters, "diagram.parameter")
        if diagram.points.size and diagram.points.shape[1:] != (2,):
            raise Damage("diagram.points", "should hold pairs of numbers")
