"""Matrices of several years as a model, which draws one of them at each step."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np

from lemmus.arrays import Floats, frozen
from lemmus.errors import InputError
from lemmus.lifecycle.conversion import class_names
from lemmus.lifecycle.projection import Projection
from lemmus.model.model import Model
from lemmus.model.names import counted, listed, quoted
from lemmus.model.values import labelled, plain
from lemmus.model.vital_rates.terms import shallow_sum

# The matrices times the entries that are not 0 in all of them. Reading this many as equations takes seconds.
MOST_DRAWN_ENTRIES = 50_000
_CHOICE = "drawn_year"


@dataclass(frozen=True, eq=False)
class Years:
    """Matrices with the same `stages`, each with a label and a number in proportion to its chance."""

    matrices: Floats
    proportions: Floats
    labels: tuple[str, ...]
    stages: tuple[str, ...]

    @property
    def weights(self) -> Floats:
        return frozen(self.proportions / sum(self.proportions.tolist()))

    @staticmethod
    def of(labelled_matrices: Sequence[tuple[str, Projection]], weights: object) -> "Years":
        labels = tuple(label for label, _ in labelled_matrices)
        if len(labels) < 2:
            raise InputError(
                "one matrix has no noise. Give one for each of several years, or use 'lemmus demography' for its "
                "growth. For chance among individuals, 'lemmus convert' it, and add demographic = true."
            )
        first = next((pair for pair in labelled_matrices if _is_named(pair[1])), labelled_matrices[0])
        matrices = frozen([_in_order(*pair, *first) for pair in labelled_matrices])
        if (entries := len(matrices) * np.count_nonzero(matrices.any(axis=0))) > MOST_DRAWN_ENTRIES:
            remedy = "Merge some stages, or give fewer matrices."
            raise InputError(f"the matrices have {entries:,} rates, and the limit is {MOST_DRAWN_ENTRIES:,}. {remedy}")
        return Years(matrices, _proportions(weights, labels), labels, first[1].stages)

    def model(self) -> Model:
        states = class_names(self.stages, reserved=(_CHOICE, "total"))
        rows = {
            state: [
                f"{_entry(self.matrices[:, i, j])}*{states[j]}" for j in np.flatnonzero(self.matrices[:, i].any(axis=0))
            ]
            for i, state in enumerate(states)
        }
        return Model(
            map={state: shallow_sum(terms) or "0" for state, terms in rows.items()},
            environment={_CHOICE: f"choice({', '.join(map(repr, self.weights.tolist()))})"},
        )


def _entry(rates: Floats) -> str:
    texts = list(map(repr, rates.tolist()))
    return texts[0] if len(set(texts)) == 1 else f"pick({_CHOICE}, {', '.join(texts)})"


def _is_named(projection: Projection) -> bool:
    return projection.stages != tuple(str(number + 1) for number in range(len(projection.stages)))


def _in_order(label: str, projection: Projection, first_label: str, first: Projection) -> Floats:
    """The matrix with its stages in the order of the first that names them."""
    own, wanted = ([" ".join(stage.casefold().split()) for stage in p.stages] for p in (projection, first))
    if len(own) != len(wanted):
        cause = f"{quoted(label)} has {counted(len(own), 'stage')}, and {quoted(first_label)} has {len(wanted)}."
        raise InputError(f"{cause} Give the matrices of one population, all with the same stages.")
    if own == wanted or not _is_named(projection):
        return projection.matrix
    if sorted(own) != sorted(wanted) or len(set(own)) < len(own):
        raise InputError(
            f"{quoted(label)} has the stages {listed(projection.stages)}, and {quoted(first_label)} has "
            f"{listed(first.stages)}. Give the stages the same names in every matrix."
        )
    order = [own.index(stage) for stage in wanted]
    return projection.matrix[np.ix_(order, order)]


def _proportions(weights: object, labels: tuple[str, ...]) -> Floats:
    given = [1.0] * len(labels) if weights is None else labelled(weights)
    if isinstance(given, dict):
        if sorted(map(str, given)) != sorted(labels):
            raise InputError(f"the matrices are {listed(labels)}. Give a weight for each.", argument="weights")
        given = [{str(label): weight for label, weight in given.items()}[label] for label in labels]
    given = plain(given)
    if not isinstance(given, list) or len(given) != len(labels):
        raise InputError(f"there are {len(labels)} matrices. Give a weight for each, in order.", argument="weights")
    for weight in given:
        if isinstance(weight, bool) or not isinstance(weight, Real) or not 0 <= float(weight) < 1e300:
            raise InputError(f"{weight!r:.40} cannot be used. Give a number, 0 or more.", argument="weights")
    if not any(given):
        raise InputError("they are all 0. Give some matrix a weight above 0.", argument="weights")
    return frozen(np.array(given, dtype=float))
