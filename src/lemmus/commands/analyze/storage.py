"""An analysis as JSON, and back."""

from dataclasses import replace
from typing import Any

import numpy as np

from lemmus.bifurcation.records import Branch
from lemmus.commands.analyze.result import Analysis, SavedDiagram
from lemmus.commands.analyze.thinning import saved_branches, saved_columns, saved_regimes, saved_samples
from lemmus.errors import InputError
from lemmus.model.averages import chosen_average
from lemmus.model.model import Model
from lemmus.present.files.decode import Damage, among, decoded, entry
from lemmus.present.files.encode import own_fields, plain
from lemmus.present.files.shapes import check_shapes, check_varied
from lemmus.simulation.attractor import Attractor
from lemmus.sweep.records import Sample
from lemmus.sweep.salience import letters


def body(result: Analysis, bulk: bool) -> dict[str, Any]:
    document = own_fields(result, without=result._bulk)
    document["letters"] = {letter: identity for identity, letter in letters(result).items()}
    if bulk:
        states = result.model.states
        document["columns"] = [[states[i] for i in quantity.indices] for quantity in saved_columns(result)]
        document["regimes"] = plain(saved_regimes(result, result.regimes), points=True)
        document["invadable"] = plain(saved_regimes(result, result.invadable), points=True)
        document["branches"] = saved_branches(result)
        document["samples"] = plain(saved_samples(result), points=True)
        for sample in document["samples"]:
            sample["attractors"] = [
                {key: value for key, value in attractor.items() if value not in (None, []) and value is not False}
                for attractor in sample["attractors"]
            ]
    return document


def restored_fields(document: dict[str, Any], model: Model) -> dict[str, Any]:
    columns, branches, samples = (
        decoded(kind, entry(document, key), key)
        for key, kind in (
            ("columns", tuple[tuple[str, ...], ...]),
            ("branches", tuple[Branch, ...]),
            ("samples", tuple[Sample, ...]),
        )
    )
    if not (columns and all(columns) and {name for column in columns for name in column} <= set(model.states)):
        raise Damage("columns", "should list states of the model")
    saved = SavedDiagram(columns=columns, branches=branches, samples=samples)
    check_shapes(saved, len(columns))
    whole = columns == tuple((name,) for name in model.states)

    def in_states(attractor: Attractor) -> Attractor:
        points = attractor.points if whole else None
        return replace(attractor, points=points, state=None if points is None else points[0])

    if not whole:
        size = len(model.states)
        branches = tuple(replace(b, points=np.broadcast_to(np.nan, (*b.points.shape[:2], size))) for b in branches)
    samples = tuple(replace(sample, attractors=tuple(map(in_states, sample.attractors))) for sample in samples)
    return {"branches": branches, "samples": samples, "_saved": saved}


def check(result: Analysis) -> None:
    check_varied(result, len(result.branches))
    if result.maximized is not None:
        try:
            chosen_average(result.model, result.maximized, "maximize")
        except InputError:
            raise Damage("settings.maximize", "names no output, state or total of the model") from None
    if result.logarithmic and not result.range[0] > 0:
        raise Damage("settings.log", "is set, although the range is not positive")
    for i, regime in enumerate(result.regimes):
        among([a.copy_of or 0 for a in regime.attractors], range(len(regime.attractors)), f"regimes[{i}].copy_of")
