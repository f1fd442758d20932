"""The demography of a file of many matrices as text, JSON and a table."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from lemmus.lifecycle.layouts.words import SPECIES
from lemmus.present.tables import Named, Table
from lemmus.present.vital import SUMMARY_COLUMNS, explanations, figure, short, summary_cells
from lemmus.present.wording import counted, heading, number, printable, unfinished, wrapped

if TYPE_CHECKING:
    from lemmus.commands.demography.result import DemographyRow, DemographyTable

# What one screen has room for. The JSON and the CSV table have every row.
MOST_ROWS = 25
MOST_FIELDS, _NAME = 3, 30


def text(result: DemographyTable) -> list[str]:
    rates = np.array([row.statistics.growth_rate for row in result.rows if row.statistics], dtype=float)
    count = counted(len(result.rows), "matrix", "matrices")
    count += f", of which {bad:,} could not be used" if (bad := len(result.rows) - len(rates)) else ""
    spread = f" The median growth rate is {number(float(np.median(rates)), 4)}." if len(rates) else ""
    lines = [*heading(result), *wrapped(f"{count}.{spread} {printable(result.reading)}".strip()), ""]
    lines.append(_line("#", "matrix", "stages", "growth", "R0", "gen. time", "damping", "form"))
    lines += [_row(row) for row in result.rows[:MOST_ROWS]]
    if len(result.rows) > MOST_ROWS:
        lines.append(f"{len(result.rows) - MOST_ROWS:,} more.")
    lines += ["", "--out and --json give every row in full, with the reason for each value that is undefined."]
    return lines + unfinished(result.unfinished)


def _line(count: object, name: str, stages: object, *cells: str) -> str:
    return (
        f"{count:>5}  {short(name, _NAME):<{_NAME}} {stages:>6}{''.join(f' {c:>10}' for c in cells[:-1])}  {cells[-1]}"
    )


def row_name(row: DemographyRow) -> str:
    """The species, or else the first few of the fields that identify the matrix."""
    species = next((row.fields[name] for name in SPECIES if row.fields.get(name)), "")
    return species or ", ".join([value for value in row.fields.values() if value][:MOST_FIELDS])


def _row(row: DemographyRow) -> str:
    name = row_name(row)
    if (one := row.statistics) is None:
        return _line(row.number, name, "", "could not be used")
    form = "primitive" if one.primitive else "cyclic" if one.irreducible else "reducible"
    values = (one.growth_rate, one.net_reproductive_rate, one.generation_time, one.damping_ratio)
    return _line(row.number, name, len(one.stages), *map(figure, values), form)


def body(result: DemographyTable, bulk: bool) -> dict[str, Any]:
    rows = [
        {
            "number": row.number,
            "fields": row.fields,
            "error": row.error,
            **(vars(row.statistics) if row.statistics else {}),
        }
        for row in result.rows
    ]
    return {"title": result.title or None, "reading": result.reading, "rows": rows}


def tables(result: DemographyTable) -> dict[str, Table]:
    header = ["number", *(Named("file_", name) for name in result.rows[0].fields), *SUMMARY_COLUMNS, "notes", "error"]
    blank = [None] * (len(SUMMARY_COLUMNS) + 1)
    rows = (
        [
            row.number,
            *row.fields.values(),
            *([*summary_cells(row.statistics), explanations(row.statistics)] if row.statistics else blank),
            row.error,
        ]
        for row in result.rows
    )
    return {"demography.csv": Table(header, rows)}  # type: ignore[arg-type]
