"""The demography of many matrices as a table."""

from lemmus.commands.demography.result import DemographyTable
from lemmus.commands.demography.vital_text import SUMMARY_COLUMNS, explanations, summary_cells
from lemmus.present.tables import DataTable, Named


def tables(result: DemographyTable) -> dict[str, DataTable]:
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
    return {"demography.csv": DataTable(header, rows)}  # type: ignore[arg-type]
