"""A threshold against the numerical side: the equilibrium must be there, with the multiplier and stability claimed."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lemmus.arrays import Complexes, Floats, Mask
from lemmus.engine.dynamics import Dynamics
from lemmus.exact.formulas.checks import FEWEST, Checks, Points, require, valued
from lemmus.exact.formulas.records import Formula, ImplicitThreshold, Threshold
from lemmus.exact.formulas.samples import AGREEMENT, Unchecked, positive_parameters

# Another multiplier this near the unit circle, or a pair this near the real axis, leaves a sample undecided.
_MARGIN = 1e-4


@np.errstate(all="ignore")
def checked_threshold(
    checks: Checks, threshold: Threshold, parameter: str, absent: Sequence[str], invasion: bool
) -> Threshold | None:
    """The threshold with its present values, or None if its conditions hold at none of the samples."""
    index = list(checks.model.parameters).index(parameter)
    value = checks.values([threshold], checks.rows)
    rows = checks.rows.copy()
    exists, sure = _positive(checks, threshold.conditions)
    rows[:, index] = np.where(exists & sure & value.steady(), value.values[:, 0], np.nan)
    points, states = checks.state(threshold.state, absent, rows)
    points = points.where(checks.plausible(points, absent))
    if not len(points.sample):
        return None

    cosine = None if threshold.cosine is None else checks.values([threshold.cosine], rows).values[:, 0]
    if cosine is None:
        critical = np.full((len(points.sample), 1), -1.0 + 0j if threshold.type == "flip" else 1.0 + 0j)
    else:
        # A neutral saddle has a cosine beyond 1, which makes these undefined and fails the check.
        critical = np.exp(1j * np.arccos(cosine[points.sample])[:, None] * [1, -1])
    size = np.prod(1 + np.abs(points.multipliers), axis=1)
    on_circle = np.abs(np.prod(points.multipliers - critical[:, :1], axis=1)) <= AGREEMENT * size
    require(points.fixed & on_circle, np.ones_like(on_circle))

    others = np.abs(_without(points.multipliers, critical)).max(axis=1, initial=0)
    # A negative fecundity, say, at which stability does not even change is of no use to anyone.
    idle = (points.parameters[:, index] < 0) & (others > 1)
    if checks.system.domain.counted.any() and parameter in positive_parameters(checks.model) and idle.all():
        return None
    stability, changes = threshold.stability, None
    if stability is not None:
        claimed, sure = (mask[points.sample] for mask in _positive(checks, stability))
        if (sure & (np.abs(others - 1) > _MARGIN) & (claimed != (others < 1))).any():
            stability = None
    here = bool(points.sample[0] == 0)
    if here and (abs(others[0] - 1) > _MARGIN or (invasion and stability is not None and sure[0])):
        changes = bool(others[0] < 1 if abs(others[0] - 1) > _MARGIN else claimed[0])

    def present(formulas: Sequence[Formula]) -> tuple[Formula, ...]:
        return tuple(map(valued, formulas, checks.values(formulas, checks.rows[:1]).values[0]))

    return replace(
        threshold,
        value=float(rows[0, index]) + 0.0 if here else None,
        type=_fold_or_branch(checks, points, index) if threshold.type == "fold" else threshold.type,
        state={n: valued(f, v if here else None) for (n, f), v in zip(threshold.state.items(), states[0], strict=True)},
        conditions=present(threshold.conditions),
        stability=None if stability is None else present(stability),
        cosine=threshold.cosine and present([threshold.cosine])[0],
        changes_stability=changes,
    )


@np.errstate(all="ignore")
def check_implicit(checks: Checks, threshold: ImplicitThreshold, absent: Sequence[str], invasion: bool) -> None:
    """The equation must be the test function of its type, at each equilibrium on the face."""
    points = checks.equilibria(absent)
    block = np.isin(checks.model.states, absent) == invasion
    roots = np.linalg.eigvals(points.jacobians[:, block][:, :, block])
    if threshold.type == "neimark-sacker":
        first, second = np.triu_indices(roots.shape[1], 1)
        roots = roots[:, first] * roots[:, second]
    expected = np.prod(1 + roots if threshold.type == "flip" else 1 - roots, axis=1).real
    scale = np.prod(1 + np.abs(roots), axis=1)
    given = checks.values([threshold.equation], points.parameters)
    require(np.abs(given.values[:, 0] - expected) <= AGREEMENT * scale, given.steady(scale[:, None]))


def _positive(checks: Checks, conditions: Sequence[Formula]) -> tuple[Mask, Mask]:
    """The samples at which every condition holds, and those at which rounding leaves no doubt of it."""
    given = checks.values(conditions, checks.rows)
    return np.asarray((given.values > 0).all(axis=1)), given.steady()


def _without(multipliers: Complexes, critical: Complexes) -> Complexes:
    others = multipliers.copy()
    for target in critical.T:
        others[np.arange(len(others)), np.nanargmin(np.abs(others - target[:, None]), axis=1)] = np.nan
    return np.nan_to_num(others)


def _fold_or_branch(checks: Checks, points: Points, index: int) -> str:
    """At a fold the parameter pushes the state along the critical direction, and at a branch point it does not."""
    slopes: Floats = Dynamics(checks.system.graph).linearize(points.states, points.parameters, index)[1][:, :, -1]
    roots, vectors = np.linalg.eig(points.jacobians.transpose(0, 2, 1))
    left = vectors[np.arange(len(roots)), :, np.abs(roots - 1).argmin(axis=1)]
    reach = np.maximum(np.abs(points.parameters[:, index]), abs(checks.rows[0, index]) or 1.0)
    push = np.abs((left * slopes).sum(axis=1)) * reach
    folds = push > AGREEMENT * (np.abs(left) * np.abs(points.states)).sum(axis=1)
    if min(folds.sum(), (~folds).sum()) >= max(FEWEST, len(folds) / 10):
        raise Unchecked("is a fold at some random parameter sets and a branch point at others")
    return "fold" if folds.mean() > 0.5 else "branch-point"
