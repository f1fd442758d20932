"""The demography of many matrices in words."""

import numpy as np

from lemmus.commands.demography.result import DemographyRow, DemographyTable
from lemmus.commands.demography.vital_text import MATRIX_METHODS, statistic
from lemmus.lifecycle.layouts.words import SPECIES
from lemmus.present.blocks import Paragraph, Section, Table
from lemmus.present.wording import counted, number, printable

# What a screen has room for, and more than anyone reads on a page. The JSON and the CSV table have every row.
SCREEN_ROWS, PAGE_ROWS = 25, 500
MOST_FIELDS = 3
_HEADER = ("#", "matrix", "stages", "growth", "R0", "gen. time", "damping", "form")


def findings(result: DemographyTable) -> list[Section]:
    rates = np.array([row.statistics.growth_rate for row in result.rows if row.statistics], dtype=float)
    text = counted(len(result.rows), "matrix", "matrices")
    if bad := len(result.rows) - len(rates):
        text += f", of which {bad:,} could not be used"
    if len(rates):
        text += f". The median growth rate is {number(float(np.median(rates)), 4)}"
    overview = Paragraph(f"{text}. {printable(result.reading)}".strip())
    table = Table(_HEADER, list(map(_row, result.rows[:PAGE_ROWS])), "rlrrrrrl", screen_rows=SCREEN_ROWS)
    note = Paragraph(
        "demography.csv and the JSON have every row, with the reason for each undefined value.", aside=True
    )
    return [Section("", [overview, table, note])]


def _row(row: DemographyRow) -> list[str]:
    """A matrix is named by its species, or else by the first few of the fields that identify it."""
    species = next((row.fields[name] for name in SPECIES if row.fields.get(name)), "")
    name = printable(species or ", ".join([value for value in row.fields.values() if value][:MOST_FIELDS]))
    if (vitals := row.statistics) is None:
        return [str(row.number), name, "could not be used"]
    form = "primitive" if vitals.primitive else "cyclic" if vitals.irreducible else "reducible"
    values = (vitals.growth_rate, vitals.net_reproductive_rate, vitals.generation_time, vitals.damping_ratio)
    return [str(row.number), name, str(len(vitals.stages)), *map(statistic, values), form]


def doubts(result: DemographyTable) -> list[str]:
    return []


def methods(result: DemographyTable) -> str:
    return MATRIX_METHODS
