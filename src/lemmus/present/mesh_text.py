"""What a summary says of an integral projection model's limits and classes."""

from collections.abc import Iterator

from lemmus.model.size.kernels import SizeCycle
from lemmus.model.size.mesh import MeshCheck

# A smaller share is not told apart from none.
LEAST_TOLD_SHARE = 1e-6


def mesh_note(check: MeshCheck) -> str:
    return f"Sizes of {check.population}: {_eviction(check)}. {_doubling(check)}."


def mesh_warnings(check: MeshCheck, cycle: SizeCycle) -> Iterator[str]:
    population = cycle.table.population
    if check.too_narrow:
        fate = "They are lost" if population.eviction == "lost" else "They are put back inside"
        yield (
            f"The limits of size of {check.population} are too narrow: {_eviction(check)}. {fate}, which changes the "
            f"answers. Make size wider than [{population.size[0]:g}, {population.size[1]:g}]. "
            "More classes will not help."
        )
    if check.too_coarse:
        yield f"The mesh of {check.population} is too coarse. {_doubling(check)}. Use more classes."
    if check.growth_rate_change is None:
        yield f"The mesh of {check.population} is unchecked: the model has no growth rate with twice its classes."


def _eviction(check: MeshCheck) -> str:
    survivors, offspring = _share(check.evicted.survivors), _share(check.evicted.offspring)
    return f"at most {survivors} of the survivors and {offspring} of the offspring fall outside the limits"


def _doubling(check: MeshCheck) -> str:
    if check.growth_rate_change is None:
        return f"Its {check.classes} classes could not be doubled"
    text = f"Doubling the {check.classes} classes changes the growth rate by at most {_share(check.growth_rate_change)}"
    change = check.net_reproductive_rate_change
    return text if change is None else f"{text}, and R0 by {_share(change)}"


def _share(value: float) -> str:
    return f"{float(f'{100 * max(abs(value), LEAST_TOLD_SHARE):.2g}'):g}%"
