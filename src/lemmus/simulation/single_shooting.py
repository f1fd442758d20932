"""Equilibria and cycles of many orbits at once, by Newton's method on an iterate of the map.

Continuation uses multiple shooting, since its cycles can be very unstable. Only cycles that orbits come near matter
here. For those single shooting is well conditioned, lets every orbit have a period of its own, and passes through dips
of any depth.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lemmus.arrays import Floats, Integers, Mask, every, largest, picked, some
from lemmus.bifurcation.newton import Newton, solve_each
from lemmus.bifurcation.shooting import linearize, monodromy
from lemmus.bifurcation.tolerances import COLLAPSE
from lemmus.engine.dynamics import Dynamics
from lemmus.engine.wide import Arrays, Rows, Wide, in_either_arithmetic, of_rows, packed, stayed_in_range, unpacked
from lemmus.model.graph import Builder, Graph, Op
from lemmus.model.transformations.derivative import with_tangents
from lemmus.model.transformations.rounding import rounding_error
from lemmus.model.transformations.vanishing import rough_at_zero
from lemmus.model.transformations.wide import widened
from lemmus.simulation.budget import batches
from lemmus.simulation.ensemble import Ensemble
from lemmus.simulation.fates import Fates, Remark, blank, put, set_state
from lemmus.simulation.outcomes import Outcome
from lemmus.simulation.tolerances import NEUTRAL_EXPONENT, POLISHED, SAME_ROOT

# Distances here are shares of each entry's own size, since all the points of a deep dip are close on any other scale.
# After a step this short, the next would be lost in rounding.
CONVERGED = 1e-9
# A residual that rounding alone leaves after one step.
STEP_ROUNDING = 4e-16
# Enough for a guess beside a nearly triple root, where each step gains only a third.
ITERATIONS = 24
# From this iteration on, a step that is no shorter than the one before ends the attempt.
FREE_ITERATIONS = 2
# An entry on its way to 0 loses more than this share of itself at each step, so its steps never get shorter.
DYING = 0.3
# So are points within this many times the rounding error of the equations, up to a distance that is surely real.
BLUR, MOST_BLUR = 4.0, 0.05
# Orbits that have taken their steps may idle beside the rest for so many operations, which cost as much as a call.
IDLE_WORK = 2**21


class Roots(NamedTuple):
    """Points that return after their lags where they are `found`, with the Jacobians of those iterates in `units`."""

    points: Wide
    units: Wide
    matrices: Floats
    found: Mask

    def only(self, rows: Rows) -> "Roots":
        return Roots(self.points[rows], self.units[rows], self.matrices[rows], self.found[rows])


def own_units(ensemble: Ensemble, scale: Floats) -> Wide:
    """Each entry's own size; or the `scale` for one that is 0, or that can change sign and is smaller."""
    sizes, nonnegative = Wide(np.abs(ensemble.wide.digits), ensemble.wide.powers), ensemble.system.domain.nonnegative
    scaled = sizes.digits == 0
    if not nonnegative.all():
        scaled |= ~nonnegative & ((sizes.digits < scale) | (sizes.powers != 0))
    return sizes.with_doubles(scaled, scale) if scaled.any() else sizes


def in_units(states: Wide, units: Wide) -> Floats:
    if not (states.powers.any() or units.powers.any()):
        return states.digits / units.digits
    return np.where(states.digits == 0, 0.0, states.digits / units.digits * np.exp2(states.powers - units.powers))


@np.errstate(all="ignore")
def find_roots(guesses: Ensemble, lags: Integers, scale: Floats, reach: Floats, tolerance: float = CONVERGED) -> Roots:
    """The search is given up when it moves a state further from its guess than `reach`."""
    count, size = guesses.wide.digits.shape
    domain = guesses.system.domain
    points = guesses.wide.copy()
    units = Wide.of(scale)
    matrices, found = np.zeros((count, size, size)), np.zeros(count, dtype=bool)
    newton = Newton(ITERATIONS, count, tolerance=tolerance)
    ensemble = guesses
    rounding = STEP_ROUNDING * np.sqrt(lags)
    for live in newton:
        x, unit = ensemble.wide, own_units(ensemble, picked(scale, live))
        images, jacobians = shoot(ensemble, lags[live], unit)
        residual = in_units(images, unit) - in_units(x, unit)
        step = _newton_steps(jacobians, residual, (x.digits == 0) & (images.digits == 0) & domain.nonnegative)
        length = largest(np.abs(step))
        exact = largest(np.abs(residual)) <= rounding[live]
        converged = newton.converged(length) | exact
        step = newton.damped(step, solved=exact)
        digits = x.digits * np.exp2(x.powers - unit.powers) if x.powers.any() else x.digits
        moved = Wide(digits + step * unit.digits, unit.powers)
        # An entry that is cleared needs one more step, to show that it stays so and to give the right multipliers.
        cleared = (moved.digits < COLLAPSE * x.digits) & domain.nonnegative
        afresh = some(cleared)
        if afresh.any():
            moved = moved.with_doubles(cleared, 0.0)
        near = largest(np.abs(moved.doubles - picked(guesses.states, live)) - picked(reach, live)) <= 0
        done = near & converged & ~afresh
        if done.any():
            rows = live[done]
            found[rows] = True
            points[rows], units[rows], matrices[rows] = moved[done], unit[done], picked(jacobians, done)
        going = ~done & near
        if newton.iteration >= FREE_ITERATIONS:
            going &= (length < newton.previous) | some((step < -DYING) & domain.nonnegative)
        newton.keep(going, afresh=afresh)
        ensemble = ensemble.at(moved)[going]
    found &= every(~domain.outside(points.doubles))
    if domain.walled:
        points = Wide(np.where(points.powers == 0, domain.on_walls(points.digits), points.digits), points.powers)
    roots = Roots(points, units, matrices, found)
    if rough_at_zero(guesses.system.graph):
        _take_limits(guesses, roots, lags)
    return roots


def _newton_steps(jacobians: Floats, residuals: Floats, held: Mask) -> Floats:
    """NaN for a system that is singular or not finite. Entries that are `held` on a boundary do not move."""
    if held.any():
        jacobians = np.where(held[:, :, None] | held[:, None, :], 0.0, jacobians)
    matrices = np.eye(held.shape[1]) - jacobians
    sides = np.where(np.isfinite(np.einsum("mij->m", matrices))[:, None], residuals, np.nan)
    return solve_each(matrices, sides[..., None])[..., 0]


def _take_limits(ensemble: Ensemble, roots: Roots, lags: Integers) -> None:
    """Mend the matrices of roots on a boundary at which the map may have no Jacobian."""
    wanted = roots.found & some(roots.points.digits == 0) & every(roots.points.powers == 0)
    for lag in np.unique(lags[wanted]).tolist():
        for rows in batches(np.flatnonzero(wanted & (lags == lag)), 4 * lag * ensemble.system.size**2):
            cycles = np.roll(ensemble.at(roots.points)[rows].following(lag), 1, axis=1)
            matrices = monodromy(linearize(ensemble.system, cycles, of_rows(ensemble.parameters, rows)).jacobians)
            units = roots.units.digits[rows]
            roots.matrices[rows] = matrices * units[:, None, :] / units[:, :, None]


@np.errstate(all="ignore")
def exponents(matrices: Floats, lags: Integers, zero: Mask) -> tuple[Floats, Floats]:
    """Each cycle's largest exponent per step, and its error. `zero` marks the entries that are 0 at its point."""
    if zero.any():
        # The matrix is block triangular, and the block that is dropped could be in any units.
        matrices = np.where(zero[:, :, None] == zero[:, None, :], matrices, 0.0)
    finite = np.isfinite(np.einsum("mij->m", matrices))
    values = np.linalg.eigvals(np.where(finite[:, None, None], matrices, 0.0))
    radii, gaps = np.where(finite, largest(np.abs(values)), np.inf), -largest(-np.abs(values - 1))
    # Near a fold the point is poorly determined, and near a superstable cycle its last digits matter.
    errors = POLISHED / np.maximum(gaps, POLISHED / SAME_ROOT) + np.where(radii > 0, POLISHED / (radii + POLISHED), 0)
    return np.log(radii) / lags, np.maximum(errors / lags, NEUTRAL_EXPONENT)


@np.errstate(all="ignore")
def cycle_fates(points: Ensemble, lags: Integers, scale: Floats) -> Fates:
    """Records of the cycles through the points, at their least periods. One that does not close is left blank."""
    fates, domain = blank(len(points), points.system.size), points.system.domain
    set_state(fates, slice(None), points.wide)
    blur = np.zeros(len(points))
    if len(rows := np.flatnonzero(lags > 1)):
        blur[rows] = BLUR * rounding_error(points.system.graph, points.states[rows], of_rows(points.parameters, rows))
    units, within = own_units(points, scale), np.clip(blur, SAME_ROOT, MOST_BLUR)
    for rows, steps in by_length(lags):
        watched = points[rows].watch(steps, units[rows], within[rows], np.zeros((len(rows), points.system.size)))
        fates["low"][rows], fates["high"][rows], fates["trough"][rows] = watched.low, watched.high, watched.trough
        fates["period"][rows] = np.where(points.failed(watched), 0, watched.first_lag)
        fates["absent"][rows] = (watched.peak == -np.inf) & domain.nonnegative
    periods = fates["period"]
    closes = (periods > 0) & (lags % np.maximum(periods, 1) == 0)
    fates["kind"] = np.where(closes, np.where(periods == 1, Outcome.EQUILIBRIUM, Outcome.CYCLE), Outcome.NONE)
    fates["remark"] = np.where((blur > SAME_ROOT) & (periods < lags), Remark.BLURRED, Remark.NONE)
    return fates


def stable_cycles(guesses: Ensemble, lags: Integers, scale: Floats, reach: Floats) -> Fates:
    """Records of the stable cycles whose periods divide `lags`, blank where none is found."""
    fates = blank(len(guesses), guesses.system.size)
    roots = find_roots(guesses, lags, scale, reach)
    rows = np.flatnonzero(roots.found)
    rates, errors = exponents(roots.matrices[rows], lags[rows], roots.points.digits[rows] == 0)
    stable = rates < -errors
    rows = rows[stable]
    put(fates, rows, cycle_fates(guesses.at(roots.points)[rows], lags[rows], scale[rows]))
    fates["lyapunov"][rows], fates["lyapunov_error"][rows] = rates[stable], errors[stable]
    return fates


@np.errstate(all="ignore")
def shoot(ensemble: Ensemble, lags: Integers, units: Wide) -> tuple[Wide, Floats]:
    """Each state's image after its own number of steps, and the Jacobian of that map in `units`."""
    size, model = ensemble.system.size, ensemble.system.graph
    graph, diagonal = _shooting(model), (slice(None), np.arange(size), size + np.arange(size))

    def laid_out(states: Floats, tangents: Floats, left: Integers | float) -> Floats:
        """A lane for each column of each Jacobian."""
        variables = np.zeros((len(states), size, 2 * size + 1))
        variables[:, :, :size] = states[:, None]
        variables[diagonal] = tangents
        variables[:, :, -1] = np.reshape(left, (-1, 1))
        return variables

    def run(kernel: Graph, variables: Floats, rows: Rows) -> tuple[Floats, Floats]:
        values, own, dynamics = of_rows(ensemble.parameters, rows), lags[rows], Dynamics(kernel, ensemble.threads)

        def lanes(starts: Floats, values: Floats, steps: int) -> tuple[Floats, Floats]:
            repeated = values if values.ndim == 1 else np.repeat(values, size, axis=0)
            done = dynamics.advance(starts.reshape(-1, starts.shape[-1]), repeated, steps)
            return done.states.reshape(starts.shape), done.lowest[::size, :size]

        longest = int(own.max(initial=0))
        if (longest * len(own) - own.sum()) * size * len(kernel.nodes) <= IDLE_WORK:
            return lanes(variables, values, longest)
        lowest = np.empty((len(variables), size))
        for group, steps in by_length(own):
            variables[group], lowest[group] = lanes(picked(variables, group), of_rows(values, group), steps)
        return variables, lowest

    def plainly(rows: Rows) -> tuple[Arrays, Mask]:
        starts, unit = picked(ensemble.wide.digits, rows), units[rows].doubles
        ends, lowest = run(graph, laid_out(starts, unit, lags[rows]), rows)
        images, jacobians = ends[:, 0, :size].copy(), ends[:, :, size:-1].transpose(0, 2, 1).copy()
        jacobians /= unit[:, :, None]
        sufficed = stayed_in_range(model, starts, images, lowest) & ~np.isnan(np.einsum("mij->m", jacobians))
        if not sufficed.all():
            # An attempt that has strayed out of the domain is not worth a second one.
            sufficed |= some((lowest < 0) & ensemble.system.domain.nonnegative)
        return (images, np.zeros(images.shape), jacobians), sufficed

    def widely(rows: Rows) -> Arrays:
        starts, unit = ensemble.wide[rows], units[rows]
        variables = Wide(laid_out(starts.digits, unit.digits, lags[rows]), laid_out(starts.powers, unit.powers, 0.0))
        ends = unpacked(run(widened(graph), packed(variables), rows)[0], 2 * size + 1)
        images = ends[:, 0, :size]
        return images.digits, images.powers, in_units(ends[:, :, size:-1], unit[:, None]).transpose(0, 2, 1)

    digits, powers, jacobians = in_either_arithmetic(model, ensemble.wide, plainly, widely)
    return Wide(digits, powers), jacobians


def by_length(lags: Integers) -> list[tuple[Integers, int]]:
    """The rows in groups whose lags are within a factor of four, each with its longest lag."""
    classes = np.frexp(lags)[1] // 2
    groups = [np.flatnonzero(classes == octave) for octave in np.flatnonzero(np.bincount(classes))]
    return [(rows, int(lags[rows].max())) for rows in groups]


@lru_cache(maxsize=32)
def _shooting(model: Graph) -> Graph:
    """The map with a tangent and one more variable, the steps that are left. It stands still when there are none."""
    graph = with_tangents(model)
    build, size = Builder(graph.nodes), graph.variables
    left = build.variable(size)
    going = build.apply(Op.LESS, build.constant(0), left)
    outputs = [build.apply(Op.WHERE, going, output, build.variable(i)) for i, output in enumerate(graph.outputs)]
    outputs.append(build.apply(Op.SUB, left, build.constant(1)))
    return build.finish(outputs, variables=size + 1, parameters=graph.parameters)
