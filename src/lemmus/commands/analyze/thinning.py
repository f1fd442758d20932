"""The large arrays of a result, thinned and rounded for saving."""

import math
from dataclasses import replace

import numpy as np

from lemmus.arrays import Floats
from lemmus.bifurcation.records import Branch
from lemmus.commands.analyze.result import Analysis
from lemmus.model.quantities import Column, Quantity, project, stored, total
from lemmus.present.result import once_a_result
from lemmus.simulation.attractor import Attractor
from lemmus.sweep.records import Regime, Sample

# How many numbers are kept, at about 10 bytes each, so that a saved result stays within a few megabytes.
DIAGRAM_NUMBERS = 300_000
BRANCH_NUMBERS = 100_000
REGIME_NUMBERS = 100_000
# Thinning stops here even if that overruns the budget: fewer points would not show an attractor's extent.
FEWEST_SAVED = 16
# Digits kept of the spread of a column; a figure resolves four.
SAVED_DIGITS = 6
_POWERS_OF_TEN = np.array([float(10**k) for k in range(23)])


@once_a_result
def saved_samples(result: Analysis) -> tuple[Sample, ...]:
    """The samples in the stored columns. Cycles stay whole; other attractors keep their first points."""
    if result._saved is not None:
        return result._saved.samples
    columns = stored(result.model)
    drawn = [(a, a.points) for sample in result.samples for a in sample.attractors if a.points is not None]
    spare = DIAGRAM_NUMBERS // len(columns) - sum(len(points) for a, points in drawn if a.period)
    keep = max(FEWEST_SAVED, spare // max(1, sum(not a.period for a, _ in drawn)))
    thinned = {a: project(points if a.period else points[:keep], columns) for a, points in drawn}
    if thinned:
        together = np.concatenate(list(thinned.values()))
        ends = np.cumsum([len(points) for points in thinned.values()])
        thinned = dict(zip(thinned, np.split(_rounded(together, _digits(together)), ends[:-1]), strict=True))

    left_out = set(result.model.states) - {result.maximized, *(column.name for column in columns)}
    kept = [name for name in next((a.means for a, _ in drawn if a.means), ()) if name not in left_out]

    def saved(attractor: Attractor) -> Attractor:
        means = attractor.means and {name: attractor.means[name] for name in kept}
        errors = attractor.mean_errors and {name: attractor.mean_errors[name] for name in kept}
        points = thinned.get(attractor)
        return replace(attractor, state=None, points=points, log10_minimum=None, means=means, mean_errors=errors)

    return tuple(replace(sample, attractors=tuple(map(saved, sample.attractors))) for sample in result.samples)


@once_a_result
def saved_branches(result: Analysis) -> tuple[Branch, ...]:
    """The branches in the stored columns. Thinning keeps their ends, turning points and bifurcations."""
    if result._saved is not None:
        return result._saved.branches
    columns = stored(result.model)
    numbers = sum(len(branch.values) * (branch.period * len(columns) + 3) for branch in result.branches)
    special = np.array([bifurcation.parameters[result.parameter] for bifurcation in result.bifurcations])
    saved = []
    for index, branch in enumerate(result.branches):
        # Long cycles hold most of the numbers, and live in windows too narrow to show much of a shape.
        fewest = FEWEST_SAVED if branch.period <= FEWEST_SAVED else FEWEST_SAVED // 2
        stride = max(1, min(math.ceil(numbers / BRANCH_NUMBERS), len(branch.values) // fewest))
        keep = np.isin(branch.values, special)
        # A proof moves a bifurcation's last digits off its sample.
        own = special[[bifurcation.branch == index for bifurcation in result.bifurcations]]
        keep[np.abs(branch.values - own[:, None]).argmin(axis=1)] = True
        keep[::stride] = keep[-1:] = True
        keep[1:-1] |= (np.diff(np.sign(np.diff(branch.values))) != 0) | (branch.stable[1:] != branch.stable[:-1])
        kept = np.flatnonzero(keep)
        points = project(branch.points[kept], columns)
        saved.append(
            replace(
                branch,
                values=branch.values[kept],
                points=_rounded(points, _digits(points) + 2),
                spectral_radius=_rounded(branch.spectral_radius[kept], SAVED_DIGITS + 2),
                stable=branch.stable[kept[:-1]],
            )
        )
    return tuple(saved)


def saved_regimes(result: Analysis, regimes: tuple[Regime, ...]) -> tuple[Regime, ...]:
    """The regimes with every state and digit. Cycles stay whole; other attractors keep more points in wider regimes."""
    if result._saved is not None:
        return regimes
    widths = sum(r.end - r.start for r in regimes for a in r.attractors if not a.period) or 1.0

    def saved(attractor: Attractor, regime: Regime) -> Attractor:
        if attractor.points is None or attractor.period:
            return attractor
        keep = int(REGIME_NUMBERS * (regime.end - regime.start) / widths) // len(result.model.states)
        return replace(attractor, points=attractor.points[: max(FEWEST_SAVED, keep)])

    return tuple(replace(r, attractors=tuple(saved(a, r) for a in r.attractors)) for r in regimes)


def saved_columns(result: Analysis) -> list[Quantity]:
    """What the columns of the saved branches and samples are."""
    if result._saved is None:
        return stored(result.model)
    states = result.model.states
    known = {quantity.indices: quantity for quantity in stored(result.model)}
    members = [tuple(map(states.index, column)) for column in result._saved.columns]
    return [known.get(indices) or total(states, indices) for indices in members]


def as_drawn(result: Analysis) -> tuple[Analysis, list[Quantity] | None]:
    """The result, and None. If it was reopened without its states: one in the saved columns, and those columns."""
    saved = result._saved
    if saved is None or saved.columns == tuple((name,) for name in result.model.states):
        return result, None
    columns: list[Quantity] = [
        Column(quantity.name, quantity.indices, position, len(saved.columns))
        for position, quantity in enumerate(saved_columns(result))
    ]
    return replace(result, branches=saved.branches, samples=saved.samples), columns


def _digits(points: Floats) -> int:
    """Significant digits that resolve the spread of every column, however small it is beside the column's size."""
    extra = 0
    for column in points.reshape(-1, points.shape[-1]).T:
        finite = column[np.isfinite(column)] / 2  # halved, so that the spread cannot overflow
        if finite.size and np.ptp(finite) > 0:
            extra = max(extra, math.floor(math.log10(np.abs(finite).max() / np.ptp(finite))))
    return SAVED_DIGITS + extra


@np.errstate(all="ignore")
def _rounded(array: Floats, digits: int) -> Floats:
    """The doubles nearest to decimals of so many digits, which therefore have short spellings."""
    places = digits - 1 - np.floor(np.log10(np.abs(array)))
    # A whole number and a power of ten that are both exact give the nearest double when they are divided or multiplied.
    exact = (np.abs(places) < len(_POWERS_OF_TEN)) & (digits <= 15)
    power = _POWERS_OF_TEN[np.where(exact, np.abs(places), 0).astype(np.intp)]
    rounded: Floats = np.where(places > 0, np.rint(array * power) / power, np.rint(array / power) * power)
    others = ~exact & (array != 0)
    rounded[others] = [float(f"{value:.{digits}g}") for value in array[others].tolist()]
    return rounded
