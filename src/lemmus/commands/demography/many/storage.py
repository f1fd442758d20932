"""The demography of many matrices as JSON, and back."""

from typing import Any

from lemmus.commands.demography.result import DemographyRow, DemographyTable
from lemmus.commands.demography.storage import saved_title
from lemmus.lifecycle.vitals import VitalStatistics
from lemmus.present.files.decode import Damage, entry, expect, record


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


def restored_fields(document: dict[str, Any], model: None) -> dict[str, Any]:
    rows = []
    for i, row in enumerate(expect(document["rows"], list, "rows")):
        place = f"rows[{i}]"
        statistics = None if entry(row, "error", place) else record(VitalStatistics, row, place)
        rows.append(record(DemographyRow, row, place, statistics=statistics))
    if len({tuple(row.fields) for row in rows}) != 1:
        raise Damage("rows", "should be one or more, with the same fields")
    return {"name": saved_title(document), "rows": tuple(rows)}
