"""The demography of a matrix or a model as JSON, and back."""

from typing import Any

from lemmus.commands.demography.result import Demography, DemographyTable
from lemmus.lifecycle.vitals import VitalStatistics
from lemmus.model.model import Model
from lemmus.present.files.decode import decoded, record
from lemmus.present.files.encode import own_fields


def body(result: Demography, bulk: bool) -> dict[str, Any]:
    modelled = () if result.model is not None else ("populations", "equilibria", "other_attractors", "permanence")
    seasonal = () if result.seasons else ("seasons",)
    sized = () if result.evicted else ("evicted",)
    return {"title": result.title or None, **own_fields(result, ("name", "states", *modelled, *seasonal, *sized))}


def result_type(document: dict[str, Any]) -> type[Demography | DemographyTable]:
    return DemographyTable if "rows" in document else Demography


def restored_fields(document: dict[str, Any], model: Model | None) -> dict[str, Any]:
    return (
        {"name": ""} if model else {"name": saved_title(document), "populations": (record(VitalStatistics, document),)}
    )


def saved_title(document: dict[str, Any]) -> str:
    return decoded(str | None, document.get("title"), "title") or ""
