"""The [populations.NAME] section of an integral projection model, checked for form."""

import math
from collections.abc import Mapping
from typing import Any, TypeGuard

from lemmus.model.faults import Fault, Key
from lemmus.model.names import quoted, suggest
from lemmus.model.populations import Rate, SizePopulation, checked_rate, class_count
from lemmus.model.values import finite_number, named_table, plain, shown

EVICTIONS = ("lost", "renormalize")
_EXAMPLES = {
    "size": "[1.6, 3.7]",
    "classes": "100",
    "survival": '"logistic(-9.65 + 3.77*z)"',
    "growth": '{ mean = "1.41 + 0.557*z", sd = 0.08 }',
    "fecundity": '"0.4*logistic(-7.2 + 2.6*z)"',
    "offspring": '{ mean = "0.36 + 0.71*z", sd = 0.16 }',
}
_SIZE_KEYS = (*_EXAMPLES, "eviction", "densities")
_INAPPLICABLE = {
    "demographic": "a population with a size cannot have whole individuals. Remove this line, and let its rates "
    "vary through [environment].",
    "open_last_class": "with a size, growth says where survivors go. Remove this line. To keep those that outgrow "
    'the limits, write eviction = "renormalize".',
}


def has_size(given: object) -> TypeGuard[Mapping[Any, object]]:
    return isinstance(given, Mapping) and any(key in given for key in ("size", "growth", "offspring"))


def check_size_population(name: str, given: Mapping[Any, object]) -> SizePopulation:
    home = ("populations", name)
    table = {str(key): value for key, value in given.items() if value is not None}
    for key, value in table.items():
        if key in _INAPPLICABLE and value is not False:
            raise Fault(_INAPPLICABLE[key], (*home, key), in_key=True)
        if key not in (*_SIZE_KEYS, *_INAPPLICABLE):
            raise Fault(f"unknown key {quoted(key)}. {suggest(key, _SIZE_KEYS, 'keys')}", (*home, key), in_key=True)
    for key, example in _EXAMPLES.items():
        if key not in table:
            raise Fault(
                f"{key} is missing, which an integral projection model needs. Add a line such as {key} = {example}.",
                home,
                in_key=True,
            )
    eviction = table.get("eviction", "lost")
    if not isinstance(eviction, str) or eviction not in EVICTIONS:
        raise Fault(f'{shown(eviction)} is not a choice. Write "lost" or "renormalize".', (*home, "eviction"))
    densities = named_table(table.get("densities"), (*home, "densities"), 'biomass = "exp(z)"')
    classes, classes_key = plain(table["classes"]), (*home, "classes")
    return SizePopulation(
        size=_size_limits(plain(table["size"]), (*home, "size")),
        classes=classes if isinstance(classes, str) else class_count(finite_number(classes, classes_key), classes_key),
        survival=_of_size(table["survival"], (*home, "survival")),
        growth=_next_size(table["growth"], (*home, "growth")),
        fecundity=_of_size(table["fecundity"], (*home, "fecundity")),
        offspring=_next_size(table["offspring"], (*home, "offspring")),
        eviction=eviction,
        densities={key: _of_size(weight, (*home, "densities", key)) for key, weight in densities.items()},
    )


def _size_limits(value: object, key: Key) -> list[float]:
    if not isinstance(value, list) or len(value) != 2 or any(isinstance(end, str) for end in value):
        raise Fault(f"{shown(value)} is not a range of sizes. Give its two ends as numbers, such as [1.6, 3.7].", key)
    low, high = (finite_number(end, key) for end in value)
    if not 0 < high - low < math.inf:
        raise Fault("the range is empty, endless or runs backwards. Give the smaller end first.", key)
    return [low, high]


def _of_size(value: object, key: Key) -> Rate:
    if isinstance(value := plain(value), list):
        raise Fault("a list has no meaning here. Give one expression for all classes, which may use the size z.", key)
    return checked_rate(value, key, "")


def _next_size(value: object, key: Key) -> dict[str, Rate]:
    remedy = f"Write {key[-1]} = {_EXAMPLES[key[-1]]}."
    if not isinstance(value, Mapping):
        raise Fault(f"the next size is normal, and needs a mean and an sd. {remedy}", key)
    for word in value:
        if word not in ("mean", "sd"):
            raise Fault(f"unknown key {quoted(str(word))}. The next size is normal. {remedy}", key)
    for word in ("mean", "sd"):
        if word not in value:
            raise Fault(f"the {word} is missing. {remedy}", key)
    return {word: _of_size(value[word], (*key, word)) for word in ("mean", "sd")}
