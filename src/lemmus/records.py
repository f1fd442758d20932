"""What all results and their parts have in common: a short repr, read-only mappings, and pickling."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from types import MappingProxyType
from typing import Any, ClassVar, NoReturn

import numpy as np

# A repr stays within about one line, so that a tuple of records can be read. Longer sequences give only their size.
REPR_COLUMNS = 110
SHOWN_ITEMS = 3
SHOWN_LETTERS = 40

_MAPPINGS = (dict, MappingProxyType)


class _ReadOnly(dict[Any, Any]):
    """Unlike a mapping proxy, it passes through pickle, json, pandas and `dataclasses.asdict`."""

    def _refuse(self, *arguments: object, **options: object) -> NoReturn:
        raise TypeError("a result is read-only. Change a copy: dict(...)")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return _ReadOnly, (dict(self),)


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """The base of a frozen dataclass, which must be declared with `repr=False` to keep this repr."""

    # Names for the axes of each array, by which a reopened record is checked. Within it, axes of one name have one
    # length, and "gaps" is one less than "n".
    _axes: ClassVar[Mapping[str, str]] = {}

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if isinstance(value, _MAPPINGS):
                object.__setattr__(self, name, _frozen(value))

    def __repr__(self) -> str:
        shown: list[str] = []
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        for name, value in sorted(values.items(), key=lambda item: isinstance(item[1], np.ndarray)):
            if value is None or (isinstance(value, tuple | str | Mapping) and not value):
                continue
            shown.append(f"{name}={_brief(value)}")
            if len(shown) > 1 and len(type(self).__name__) + len(", ".join(shown)) > REPR_COLUMNS:
                shown[-1] = "..."
                break
        return f"<{type(self).__name__} {', '.join(shown)}>"

    def __reduce__(self) -> tuple[Any, ...]:
        # Arrays would otherwise come back writeable.
        return _rebuilt, (type(self), {field.name: getattr(self, field.name) for field in fields(self)})


def _brief(value: object) -> str:
    if isinstance(value, float | complex):
        return f"{value:.6g}"
    if isinstance(value, str):
        return repr(value if len(value) <= SHOWN_LETTERS else value[: SHOWN_LETTERS - 3] + "...")
    if isinstance(value, Record):
        return f"<{type(value).__name__} {getattr(value, 'type', '...')}>"
    if isinstance(value, np.ndarray):
        few = value.ndim == 1 and len(value) <= SHOWN_ITEMS
        return f"[{', '.join(map(_brief, value.tolist()))}]" if few else f"<{'x'.join(map(str, value.shape))} array>"
    if isinstance(value, tuple | list | Mapping) and len(value) > SHOWN_ITEMS:
        return f"<{len(value)} items>"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_brief(key)}: {_brief(item)}" for key, item in value.items()) + "}"
    if isinstance(value, tuple | list):
        return f"({', '.join(map(_brief, value))}{',' * (len(value) == 1)})"
    return str(value)


def _frozen(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        value = value.view()
        value.flags.writeable = False
    return _ReadOnly({key: _frozen(item) for key, item in value.items()}) if isinstance(value, Mapping) else value


def _rebuilt(kind: type[Record], values: dict[str, Any]) -> Record:
    return kind(**_frozen(values))
