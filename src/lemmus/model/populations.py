"""The [populations.NAME] sections, checked for form and laid out for a given number of classes."""

import math
from collections.abc import Iterator, Mapping, Sized
from dataclasses import dataclass, fields
from typing import Any, NamedTuple, TypeAlias

from lemmus.model.faults import Fault, Key
from lemmus.model.labels import class_order, labels_by_axis
from lemmus.model.names import counted, is_name, match, quoted, suggest
from lemmus.model.values import MAX_STATES, expression, finite_number, named_table, not_a_name, plain, shown

Rate: TypeAlias = str | float
Rates: TypeAlias = Rate | list[Rate] | list[list[Rate]]


@dataclass(frozen=True, kw_only=True)
class Population:
    """A population as its file gives it. `open_last_class` is None where the file leaves it to `survival`."""

    classes: int | str | list[str]
    fecundity: Rates
    survival: Rates
    open_last_class: bool | None
    densities: dict[str, Rates]
    demographic: bool = False


@dataclass(frozen=True, kw_only=True)
class SizePopulation:
    """An integral projection model as its file gives it. `growth` and `offspring` each have a mean and an sd."""

    size: list[float]
    classes: int | str
    survival: Rate
    growth: dict[str, Rate]
    fecundity: Rate
    offspring: dict[str, Rate]
    eviction: str
    densities: dict[str, Rate]
    demographic: bool = False


class RateEntry(NamedTuple):
    """The contribution of class `column` now to class `row` next, both counted from 0. `place` is for messages."""

    row: int
    column: int
    rate: Rate
    place: str


_KEYS = tuple(field.name for field in fields(Population))
_REQUIRED = {"classes": "4", "fecundity": '"F*exp(-x)"', "survival": "0.9"}


def check_population(name: str, given: object) -> Population:
    home = ("populations", name)
    if not isinstance(given, Mapping):
        raise Fault("a population needs a section with its name. Start it with [populations.x].", home, in_key=True)
    table = {str(key): value for key, value in given.items()}
    for key in table:
        if key not in _KEYS:
            raise Fault(f"unknown key {quoted(key)}. {suggest(key, _KEYS, 'keys')}", (*home, key), in_key=True)
    for key, example in _REQUIRED.items():
        if table.get(key) is None:
            raise Fault(f"{key} is missing. Add a line such as {key} = {example}.", home, in_key=True)
    is_open, demographic = (_switch(table.get(key), (*home, key)) for key in ("open_last_class", "demographic"))
    densities = named_table(table.get("densities"), (*home, "densities"), 'adults = "i >= 3"')
    classes = _classes(plain(table["classes"]), (*home, "classes"))

    def rates(value: object, *key: str) -> Rates:
        return _rates(in_class_order(value, name, classes, (*home, *key)), (*home, *key))

    return Population(
        classes=classes,
        fecundity=rates(table["fecundity"], "fecundity"),
        survival=rates(table["survival"], "survival"),
        open_last_class=is_open,
        densities={key: rates(weights, "densities", key) for key, weights in densities.items()},
        demographic=bool(demographic),
    )


def _switch(value: object, key: Key) -> bool | None:
    value = plain(value)
    if value is not None and not isinstance(value, bool):
        raise Fault(f"{shown(value)} is not a switch. Write true or false, unquoted.", key)
    return value


def in_class_order(value: Any, population: str, classes: int | str | list[str], key: Key) -> object:
    """`plain`, with the entries of a Series or DataFrame in the order of the classes."""
    if not hasattr(value, "axes") or not hasattr(value, "iloc"):
        return plain(value)
    if not isinstance(classes, list):
        count = classes if isinstance(classes, int) else len(value) + 1
        classes = [f"{population}{number}" for number in range(1, count + 1)]
    for axis, labels in enumerate(labels_by_axis(value)):
        if labels is not None and len(labels) == value.shape[axis]:
            value = value.take(class_order(labels, classes, key), axis=axis)
    return value.to_numpy().tolist()


def size_parameter(name: str, population: Population | SizePopulation, parameters: Mapping[str, float]) -> str | None:
    """The parameter that gives the number of classes, if one does."""
    if not isinstance(population.classes, str):
        return None
    if (known := match(population.classes, parameters)) is None:
        raise Fault(
            f"{quoted(population.classes)} is not a parameter. Give a number without quotes, a list of names, "
            f"or a name from [parameters]. {suggest(population.classes, parameters, 'parameters')}",
            ("populations", name, "classes"),
        )
    return known


def state_names(name: str, population: Population | SizePopulation, parameters: Mapping[str, float]) -> list[str]:
    if isinstance(population.classes, list):
        return population.classes
    parameter = size_parameter(name, population, parameters)
    count = population.classes if parameter is None else class_count(parameters[parameter], ("parameters", parameter))
    return [f"{name}{number}" for number in range(1, int(count) + 1)]


def fecundity_entries(population: Population, count: int, key: Key) -> Iterator[RateEntry]:
    """Unless a matrix says otherwise, offspring enter the first class."""
    if _is_matrix(population.fecundity):
        return _matrix_entries(population.fecundity, count, key)
    return row_entries(population.fecundity, count, key)


def survival_entries(population: Population, count: int, key: Key) -> Iterator[RateEntry]:
    """Unless a matrix says otherwise, survivors enter the next class, and those of an open last class stay in it."""
    rates, is_open = population.survival, population.open_last_class
    if _is_matrix(rates):
        if is_open is not None:
            raise Fault(
                "a survival matrix already says who stays in the last class. Remove this line.",
                (*key[:-1], "open_last_class"),
            )
        return _matrix_entries(rates, count, key)
    if isinstance(rates, list) and is_open is None:
        is_open = len(rates) == count
    if is_open is None and count == 1 and rates != 0 and not isinstance(population.classes, str):
        raise Fault("a single class has no next one. Add open_last_class = true if its survivors stay in it.", key)
    needed = count if is_open else count - 1
    if isinstance(rates, list) and len(rates) != needed:
        wanted = {
            None: f"{count - 1}, or {count} if survivors stay in the last class",
            True: f"{count}, since the last class is open",
            False: f"{count - 1}, since the last class is not open",
        }[population.open_last_class]
        raise Fault(f"{_wrong_length(rates, count)} Give {wanted}.", key)
    return (entry._replace(row=min(entry.column + 1, count - 1)) for entry in row_entries(rates, needed, key))


def row_entries(rates: Rates, count: int, key: Key) -> Iterator[RateEntry]:
    """One entry for each class, all in the first row."""
    if isinstance(rates, list) and len(rates) != count:
        remedy = "Give one for each class, or one expression for all, which may use the class number i."
        raise Fault(f"{_wrong_length(rates, count)} {remedy}", key)
    for column in range(count):
        rate = rates[column] if isinstance(rates, list) else rates
        if isinstance(rate, list):
            raise Fault("a matrix has no meaning here. Give one weight for each class.", key)
        yield RateEntry(0, column, rate, f"{'entry' if isinstance(rates, list) else 'class'} {column + 1}")


def _matrix_entries(rows: Rates, count: int, key: Key) -> Iterator[RateEntry]:
    assert isinstance(rows, list)
    shape = f"for {counted(count, 'class', 'classes')}. Give {count} rows of {count} entries, with 0 for none."
    if len(rows) != count:
        raise Fault(f"the matrix has {counted(len(rows), 'row')} {shape}", key)
    for row, rates in enumerate(rows):
        assert isinstance(rates, list)
        if len(rates) != count:
            raise Fault(f"row {row + 1} has {counted(len(rates), 'entry', 'entries')} {shape}", key)
        for column, rate in enumerate(rates):
            if rate != 0:
                yield RateEntry(row, column, rate, f"row {row + 1}, column {column + 1}")


def _is_matrix(rates: Rates) -> bool:
    return isinstance(rates, list) and bool(rates) and isinstance(rates[0], list)


def _classes(value: object, key: Key) -> int | str | list[str]:
    if isinstance(value, str):
        return str(value)
    if not isinstance(value, list):
        return class_count(finite_number(value, key), key)
    class_count(len(value), key)
    for name in value:
        if not isinstance(name, str) or not is_name(name):
            raise Fault(not_a_name(name), key)
    return [str(name) for name in value]


def class_count(number: float, key: Key) -> int:
    if number != int(number) or not 1 <= number <= MAX_STATES:
        raise Fault(f"there cannot be {number:.15g} classes. Give a whole number from 1 to {MAX_STATES:,}.", key)
    return int(number)


def _rates(value: object, key: Key) -> Rates:
    value = plain(value)
    if not isinstance(value, list):
        return checked_rate(value, key, "")
    items = [plain(item) for item in value]
    rows = [item for item in items if isinstance(item, list)]
    if not rows:
        return [checked_rate(item, key, f"entry {number}: ") for number, item in enumerate(items, 1)]
    if len(rows) < len(items):
        raise Fault("this mixes rows and single entries. Put each row of a matrix in its own brackets.", key)
    return [
        [checked_rate(item, key, f"row {row}, column {column}: ") for column, item in enumerate(rates, 1)]
        for row, rates in enumerate(rows, 1)
    ]


def checked_rate(value: object, key: Key, place: str) -> Rate:
    # A matrix can have millions of entries, and plain numbers need no more than this.
    if type(value) is float and math.isfinite(value):
        return value
    try:
        text = expression(value, key, example="P*exp(-x)")
    except Fault as fault:
        raise Fault(place + fault.message, key) from None
    return text if isinstance(value, str) else float(text)


def _wrong_length(rates: Sized, count: int) -> str:
    return f"the list has {counted(len(rates), 'entry', 'entries')} for {counted(count, 'class', 'classes')}."
