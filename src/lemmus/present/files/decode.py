"""JSON turned back into records, guided by the types of their fields."""

import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import NDArray

from lemmus import arrays
from lemmus.present.files.encode import KEYS

_WANTED = {bool: "true or false", int: "a whole number", float: "a number", str: "text", list: "a list"}
# The JSON types that the entries of an array may have, by NumPy's letter for its kind. In an array, null is NaN.
_ENTRIES: dict[str, set[type]] = {"b": {bool}, "i": {int}, "f": {int, float, NoneType}, "c": {int, float, NoneType}}


class Damage(Exception):
    """Something that no saved result holds. `place` is its path in the document."""

    def __init__(self, place: str, problem: str) -> None:
        super().__init__(f"{place.lstrip('.')} {problem}")


def expect(value: Any, kind: type, place: str) -> Any:
    """`value`, if it has this one of JSON's types."""
    if type(value) is not kind and (kind, type(value)) != (float, int):
        shown = {None: "null", True: "true", False: "false"}[value] if isinstance(value, bool | None) else None
        raise Damage(place, f"should be {_WANTED.get(kind, 'an object')}, and is {shown or reprlib.repr(value)}")
    return value


def entry(record: object, key: str, place: str = "") -> Any:
    if key not in (found := expect(record, dict, place)):
        raise Damage(f"{place}.{key}", "is missing")
    return found[key]


def among(values: Iterable[object], known: Any, place: str) -> None:
    for value in values:
        if value not in known:
            raise Damage(place, f"has {value!r}, which does not fit the rest")


def decoded(kind: Any, value: Any, place: str = "") -> Any:
    """The read-only object of type `kind` that was saved as `value`. Raises Damage if that has another form."""
    origin, arguments = get_origin(kind), get_args(kind)
    if kind in (bool, int, str):
        return expect(value, kind, place)
    if kind is float:
        return float(_numbers(expect(value, float, place), np.float64, place))
    if origin in (Union, UnionType):
        options = [option for option in arguments if option is not NoneType]
        if value is None and len(options) < len(arguments):
            return None
        if len(options) == 1:
            return decoded(options[0], value, place)
        return _choice([word for option in options for word in get_args(option)], value, place)
    if origin is Literal:
        return _choice(list(arguments), value, place)
    if origin is tuple:
        items = expect(value, list, place)
        kinds = arguments[:1] * len(items) if arguments[-1] is ... else arguments
        if len(kinds) != len(items):
            raise Damage(place, f"should have {len(kinds)} entries, and has {len(items)}")
        return tuple(decoded(kinds[i], item, f"{place}[{i}]") for i, item in enumerate(items))
    if origin is Mapping:
        pairs = expect(value, dict, place).items()
        return {key: decoded(arguments[1], item, f"{place}.{key}") for key, item in pairs}
    # From NumPy 2.5 on, NDArray stays an alias with the scalar type as its argument.
    if origin is np.ndarray or origin is NDArray:
        scalar = get_args(arguments[1])[0] if origin is np.ndarray else arguments[0]
        return _array(scalar, expect(value, list, place), place)
    if kind is object and isinstance(value, list | dict):
        return decoded(tuple[object, ...] if isinstance(value, list) else Mapping[str, object], value, place)
    return record(kind, value, place) if is_dataclass(kind) else value


def record(kind: Any, saved: object, place: str = "", /, **given: object) -> Any:
    """A dataclass from the keys that it knows, and the fields that are `given`. Absent keys leave the defaults."""
    keys = expect(saved, dict, place)
    for name, key, hint, required in _fields(kind):
        if name not in given and (required or key in keys):
            given[name] = decoded(hint, entry(keys, key, place), f"{place}.{key}")
    return kind(**given)


@cache
def _fields(kind: Any) -> list[tuple[str, str, Any, bool]]:
    hints = get_type_hints(kind)
    return [
        (f.name, KEYS.get(f.name, f.name), hints[f.name], f.default is MISSING and f.default_factory is MISSING)
        for f in fields(kind)
        if not f.name.startswith("_")
    ]


def _choice(words: list[str], value: object, place: str) -> object:
    if value not in words:
        raise Damage(place, f"should be one of {', '.join(words)}, and is {reprlib.repr(value)}")
    return value


def _array(scalar: type[np.generic], nested: list[Any], place: str) -> Any:
    entries, letter = np.array(nested, dtype=object), np.dtype(scalar).kind
    if not set(map(type, entries.ravel().tolist())) <= _ENTRIES[letter]:
        raise Damage(place, f"should hold only {'true and false' if letter == 'b' else 'numbers'}, in equal rows")
    if letter != "c":
        return arrays.frozen(_numbers(entries, scalar, place))
    if nested and entries.shape[1:] != (2,):
        raise Damage(place, "should hold pairs of a real and an imaginary part")
    return arrays.frozen(_numbers(entries, np.float64, place).view(scalar).ravel())


def _numbers(entries: object, scalar: type[np.generic], place: str) -> Any:
    try:
        return np.array(entries, dtype=scalar)
    except OverflowError:
        raise Damage(place, "has a number that is too large") from None
