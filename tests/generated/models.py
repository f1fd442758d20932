"""Population models as an ecologist might write them, put together at random. A number always gives the same model."""

from generated.closed import add_epidemic, add_nutrient_cycle
from generated.draft import Draft
from generated.interactions import add_cyclic_rivals, add_enemy, add_harvest, add_rivals, add_unregulated_host
from generated.patches import spread_over_patches
from generated.populations import add_life_cycle, new_species
from generated.seasonal import with_seasons

MOST_STATES = 8
# The models with these numbers have seasons.
SEASONAL = range(300, 340)
COMMUNITIES = {
    "one species": 32,
    "one enemy": 22,
    "unregulated host": 6,
    "food chain": 5,
    "two rivals": 10,
    "three rivals": 3,
    "rivals and an enemy": 5,
    "cyclic rivals": 7,
    "epidemic": 7,
    "nutrient cycle": 3,
}


def add_community(draft, community):
    """Write its equations, and return the species that may be harvested."""
    match community:
        case "epidemic":
            return add_epidemic(draft)
        case "nutrient cycle":
            return add_nutrient_cycle(draft)
        case "cyclic rivals":
            return add_cyclic_rivals(draft)[0]
        case "two rivals":
            return add_rivals(draft, "xy", 3)[0]
        case "three rivals":
            return add_rivals(draft, "xyz", 2)[0]
        case "rivals and an enemy":
            species = add_rivals(draft, "xy", 2)[0]
        case "unregulated host":
            species = add_unregulated_host(draft)
        case _:
            species, cycle = new_species(draft, "x", 4)
            add_life_cycle(draft, species, cycle)
    if community != "one species":
        enemy = add_enemy(draft, "P", species)
    if community == "food chain":
        add_enemy(draft, "Z", enemy)
    return species


def generated_case(number):
    draft = Draft(number)
    species = add_community(draft, draft.pick(COMMUNITIES))
    if species and draft.chance(0.25):
        add_harvest(draft, species)
    room = min(MOST_STATES // len(draft.map), 4)
    if room > 1 and draft.chance(0.25):
        spread_over_patches(draft, draft.pick({count: 1 / (count - 1) ** 2 for count in range(2, room + 1)}))
    case = draft.case(f"Model {number}")
    return with_seasons(case, f"seasons {number}") if number in SEASONAL else case
