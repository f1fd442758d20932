"""Checks and panels that read whole branches of equilibria, or their limits."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from lemmus import Analysis, Branch
from lemmus.arrays import Floats, runs
from lemmus.papers.case import Case, Span
from lemmus.papers.claims import Changes, Drawing
from lemmus.papers.panels import series, title
from lemmus.papers.records import Panel, Series
from lemmus.papers.verdicts import Unresolved

# Values of the parameter within this share of the range are one place. A branch is cut exactly at the range's end.
SAME_PARAMETER = 1e-9
# A spectral radius this near 1 does not say on which side of the circle the multiplier lies.
UNDECIDED_RADIUS = 1e-9


def positive_branches(case: Case, vary: str, span: Span) -> list[Branch]:
    """The branches of equilibria on which every state is present."""
    found = [branch for branch in case.analysis(vary, span).branches if branch.period == 1 and not branch.absent]
    if not found:
        raise Unresolved(f"no positive equilibrium was found for {vary} in {span[0]:g} to {span[1]:g}")
    return found


def ever_stable(case: Case, vary: str, span: Span) -> bool:
    return any(branch.stable.any() for branch in positive_branches(case, vary, span))


def gap_in(analysis: Analysis, branch: Branch) -> str | None:
    """Why a bifurcation on this branch could have gone unnoticed. None if it was followed throughout.

    It must be closed, or end only at the ends of the range and at bifurcations. Its stability must be decided
    everywhere else, and change nowhere else.
    """
    located = [point.parameters[analysis.parameter] for point in analysis.bifurcations]
    known = np.array([*analysis.range, *located])
    near = np.abs(branch.values[:, None] - known) <= SAME_PARAMETER * (analysis.range[1] - analysis.range[0])
    ends = np.zeros(len(near), dtype=bool)
    ends[[0, -1]] = not branch.closed
    changes = np.concatenate([[False], np.diff(branch.stable), [False]])
    undecided = ~(np.abs(branch.spectral_radius - 1) > UNDECIDED_RADIUS)
    ordinary = ~near[:, 2:].any(axis=1)
    for doubt, places in (
        ("a branch stops", ends & ~near.any(axis=1)),
        ("stability changes without a located bifurcation", changes & ordinary),
        ("stability is undecided", undecided & ordinary),
    ):
        if places.any():
            return f"{doubt} at {analysis.parameter} = {branch.values[places][0]:.6g}"
    return None


def limit_at_zero(function: Callable[[float], float], step: float) -> float:
    """By a parabola through three values, so the error is of the order of the step's cube."""
    return 3 * function(step) - 3 * function(2 * step) + function(3 * step)


def by_stability(label: str, branch: Branch, heights: ArrayLike) -> list[Series]:
    """A line along the branch, dashed where it is unstable."""
    points = np.array([branch.values, heights])
    return [
        series(label, "line" if stable else "dashed", *points[:, start : stop + 1])
        for stable, start, stop in runs(branch.stable)
    ]


def along_branches(
    vary: str,
    span: Span,
    y_label: str,
    quantities: Callable[[Case, Floats], Mapping[str, float]],
    *,
    at: Changes = None,
    positive: bool = False,
) -> Drawing:
    """Quantities of each equilibrium other than extinction, or of the `positive` ones, dashed where unstable."""

    def draw(case: Case) -> Panel:
        case, drawn = case.set(at), []
        for branch in case.analysis(vary, span).branches:
            if branch.period == 1 and len(branch.absent) < (1 if positive else len(case.model.states)):
                samples = zip(branch.values.tolist(), branch.points[:, 0], strict=True)
                rows = [quantities(case.set({vary: value}), state) for value, state in samples]
                for name in rows[0]:
                    drawn += by_stability(name, branch, [row[name] for row in rows])
        drawn.sort(key=lambda line: line.style != "line")
        return Panel(title=title(at), x_label=vary, y_label=y_label, series=tuple(drawn))

    return draw
