"""A result's tables as pandas data frames."""

from decimal import Decimal
from numbers import Integral

import numpy as np
import pandas

from lemmus.errors import InputError
from lemmus.model.names import quoted
from lemmus.present.result import Presentable
from lemmus.present.tables import DataTable, Named, distinct, single_rows

# The types of the fixed columns that do not hold floats, for when there is no value to tell it by.
_BLANK = {
    "Int64": "attractor bifurcation branch cascade cells curve cycle_period equilibrium event identity "
    "imprimitivity_index number other_period period pieces point stages step unstable_after unstable_before "
    "unstable_multipliers",
    "boolean": "changes_stability criticality_proved holds invadable irreducible primitive stable",
    "string": "absent computed condition criticality error expression id invaders kind latex model note notes of "
    "other_outcome ours outcome paper parameter parameters parity place population printed quantity reason "
    "single_year_class stage statement timing type unproved verdict",
    "object": "low high",
}
_BLANK_TYPES = {name: dtype for dtype, names in _BLANK.items() for name in names.split()}


def frame(result: Presentable, name: str | None) -> pandas.DataFrame:
    files = result._part("tables").tables(result)
    choices = {file.removesuffix(".csv"): table for file, table in files.items() if isinstance(table, DataTable)}
    key = next(iter(choices)) if name is None else str(name).removesuffix(".csv").replace("_", "-")
    if key not in choices:
        raise InputError(f"to_pandas: this result has no table {quoted(str(name))}. It has {', '.join(choices)}.")
    header, rows = choices[key]
    columns = list(zip(*single_rows(rows), strict=True)) or [()] * len(header)
    return pandas.DataFrame(dict(zip(distinct(header), map(_series, header, columns), strict=True)))


def _series(column: str | Named, cells: tuple[object, ...]) -> pandas.Series:
    values = [" ".join(cell) if isinstance(cell, tuple) else cell for cell in cells]
    kinds = set(map(type, values))
    if known := kinds - {type(None)}:
        dtype = _dtype(known)
    else:
        dtype = _BLANK_TYPES.get(column, "float64") if isinstance(column, str) else "float64"
    # NumPy's own types serve other libraries better, but have no room for a missing value.
    if known == kinds:
        dtype = {"Int64": "int64", "boolean": "bool"}.get(dtype, dtype)
    series: pandas.Series = pandas.Series(values, dtype=dtype)
    return series


def _dtype(kinds: set[type]) -> str:
    # The bounds of a proof stay decimals: rounded to floats, they would no longer be bounds.
    for dtype, base in (("boolean", bool | np.bool_), ("Int64", Integral), ("string", str), ("object", Decimal)):
        if all(issubclass(kind, base) for kind in kinds):
            return dtype
    return "float64"
