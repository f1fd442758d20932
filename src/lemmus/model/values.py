"""Single values and tables of a model's fields, as a file or Python gives them."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

from lemmus.errors import InputError
from lemmus.model.faults import Fault, Key
from lemmus.model.labels import labels_of
from lemmus.model.language.tokens import read_number
from lemmus.model.names import is_name, listed, quoted, shortened

# Stability needs the eigenvalues of a dense matrix of this order, which takes seconds for each point.
MAX_STATES = 2_000
# All the expressions together. Parsing this much takes seconds, and compiling it far longer.
MAX_CHARACTERS = 2_000_000


def finite_number(value: object, key: Key) -> float:
    value = plain(value)
    if isinstance(value, bool) or not isinstance(value, Real):
        remedy = "Write one such as 0.5."
        if isinstance(value, str) and read_number(value) is not None:
            remedy = "Remove the quotes."
        elif isinstance(value, str) and key[0] == "parameters":
            remedy = "Write one such as 0.5, or move a formula to [let]."
        raise Fault(f"{shown(value)} is not a number. {remedy}", key)
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise Fault("the value is not finite. Give a number between -1.8e308 and 1.8e308.", key)
    return number


def expression(value: object, key: Key, example: str = "P*x1") -> str:
    if isinstance(value, str):
        return str(value)
    if isinstance(value, Real) and not isinstance(value, bool):
        return repr(finite_number(value, key))
    raise Fault(f'{shown(value)} is not an expression. Write a formula in quotes, such as "{example}".', key)


def named_table(table: object, key: Key, example: str) -> dict[str, object]:
    """A table whose keys are all names. None counts as an empty one."""
    if table is None:
        return {}
    if not isinstance(table := labelled(table), Mapping):
        raise Fault(f"this must be a table, [{'.'.join(key)}], of names and values such as {example}.", key)
    for name in table:
        if not isinstance(name, str) or not is_name(name):
            raise Fault(not_a_name(name), (*key, str(name)), in_key=True)
    return {str(name): value for name, value in table.items()}


def not_a_name(name: object) -> str:
    return f"{shown(name)} cannot be a name. Start with a letter, and use only letters, digits and _."


def labelled(value: Any) -> Any:
    """A pandas Series with labels as a dictionary, and anything else as it is."""
    if getattr(value, "ndim", 0) != 1 or not hasattr(value, "to_dict") or (labels := labels_of(value.index)) is None:
        return value
    if len(set(labels)) < len(labels):
        raise InputError(f"Series: the labels {listed(labels)} are not distinct. Give each value a label of its own.")
    return dict(zip(labels, value.tolist(), strict=True))


def plain(value: object) -> object:
    """Python's own numbers and lists in place of NumPy's, and a list in place of a tuple."""
    if hasattr(value, "tolist"):
        return value.tolist()
    return list(value) if isinstance(value, tuple) else value


def shown(value: object) -> str:
    return quoted(value) if isinstance(value, str) else shortened(repr(value))
