"""Example 1: two constant Leslie matrices."""

from collections.abc import Sequence
from typing import Any

import numpy as np

import lemmus
from lemmus.papers.case import Case
from lemmus.papers.claims import ClaimEvidence, Drawing, Subject
from lemmus.papers.panels import series
from lemmus.papers.records import Panel
from lemmus.papers.verdicts import Unresolved, identity, number, word

MATRICES = Subject()
ITEROPAROUS: list[list[float]] = [[1, 1, 2], [0.3, 0, 0], [0, 0.2, 0]]
SEMELPAROUS: list[list[float]] = [[0, 0, 6], [1 / 2, 0, 0], [0, 1 / 3, 0]]


def _statistics(matrix: Sequence[Sequence[float]]) -> dict[str, Any]:
    found = lemmus.demography(np.array(matrix))
    if not isinstance(found, lemmus.Demography) or found.stable_structure is None or found.eigenvalues is None:
        raise Unresolved("the matrix has no stable structure")
    return {
        "stable_distribution": found.stable_structure,
        "eigenvector_unit_length": found.stable_structure / np.linalg.norm(found.stable_structure),
        "turns": np.sort(np.angle(found.eigenvalues) / (2 * np.pi) % 1),
        "moduli": np.abs(found.eigenvalues),
        **{name: getattr(found, name) for name in ("growth_rate", "primitive", "imprimitivity_index", "damping_ratio")},
    }


def _iteroparous(case: Case) -> ClaimEvidence:
    found = _statistics(ITEROPAROUS)
    entries = zip(("x1", "x2", "x3"), ("0.97", "0.22", "0.03"), found["eigenvector_unit_length"], strict=True)
    comparisons = [
        number("growth rate", "1.3", found["growth_rate"]),
        *(number(f"{name} of the unit eigenvector", printed, computed) for name, printed, computed in entries),
        word("primitive", True, found["primitive"]),
    ]
    return ClaimEvidence(comparisons, **found)


def _semelparous(case: Case) -> ClaimEvidence:
    found = _statistics(SEMELPAROUS)
    comparisons = [
        identity("moduli of the eigenvalues", [1, 1, 1], found["moduli"]),
        identity("their angles, in turns", [0, 1 / 3, 2 / 3], found["turns"]),
        word("period", 3, found["imprimitivity_index"]),
    ]
    return ClaimEvidence(comparisons, **found)


def _cyclic_limit(case: Case) -> ClaimEvidence:
    turns, n = _statistics(SEMELPAROUS)["turns"][1:], len(SEMELPAROUS)
    printed = np.sort(np.arange(2, n + 1) / n % 1)
    return ClaimEvidence([identity("angles of the oscillating terms, in turns", printed, turns)], turns=turns)


def _projection(name: str, matrix: Sequence[Sequence[float]], steps: int) -> Drawing:
    def draw(case: Case) -> Panel:
        points = np.array([np.linalg.matrix_power(np.array(matrix), t) @ np.ones(3) for t in range(steps + 1)])
        drawn = tuple(series(f"x{i + 1}", "steps", np.arange(steps + 1), points[:, i]) for i in range(3))
        return Panel(title=name, x_label="step", y_label="individuals", series=drawn)

    return draw


CLAIMS = [
    MATRICES.claim(
        "wk2017-linear-iteroparous",
        "section 3.1, (8)",
        "The growth rate and stable structure of A_I.",
        _iteroparous,
    ),
    MATRICES.claim(
        "wk2017-linear-semelparous",
        "section 3.1, (8)",
        "The eigenvalues of A_S are the cube roots of 1.",
        _semelparous,
    ),
    MATRICES.claim(
        "wk2017-linear-cyclic-limit",
        "(7)",
        "The oscillating terms turn by k/n a step, for k = 2 to n.",
        _cyclic_limit,
        ours=["the matrix A_S"],
    ),
]

FIGURES = [
    MATRICES.figure(
        "wk2017-figure-1",
        "figure 1",
        "Growth under the iteroparous matrix, and a 3-cycle under the semelparous one.",
        [_projection("map (3)", ITEROPAROUS, 12), _projection("map (4)", SEMELPAROUS, 12)],
        ours=["start", "steps"],
    ),
]
