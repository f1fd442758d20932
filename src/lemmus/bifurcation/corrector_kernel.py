"""Newton's method on the cycles of a small model, as one call of machine code: for `BranchProblem` and for `polish`.

It is written in the plain loops that `engine.scalar` compiles. Arrays are flat: entry i of point k is at k*n + i, and
its row of slopes, which ends with that in the parameter, starts at (k*n + i)*(n + 1).
"""

from math import inf

from lemmus.arrays import Floats
from lemmus.bifurcation.newton import UNSHRUNK
from lemmus.bifurcation.tolerances import COLLAPSE, FAINT, ROUNDING, STEEPEST
from lemmus.engine.scalar import Kernel

FAILED, ON_SOLUTION, GOING = 0, 1, 2
# Some slope is infinite or undefined, and must be taken as a limit.
NEEDS_LIMITS = 3
# In place of the index of the parameter that is free.
ALL_FIXED = -1
# The floor of a state that cannot be negative.
NO_FLOOR = -1.0


def scratch_size(period: int, n: int) -> int:
    return 3 * period * n + ((period + 1) * n + 2) * (3 * n + 3) + 2 * n * n


def found_size(period: int, n: int) -> int:
    return 2 + 2 * period * n + n * n


def correct(
    linearize: Kernel,
    work: Floats,
    cycles: Floats,
    parameters: Floats,
    inputs: Floats,
    images: Floats,
    slopes: Floats,
    normal: Floats,
    floors: Floats,
    scratch: Floats,
    found: Floats,
    outcomes: Floats,
    rows: int,
    stride: int,
    period: int,
    n: int,
    index: int,
    corner: float,
    stall: float,
    iterations: int,
) -> None:
    """Move each of the `cycles` onto a solution, and say in `outcomes` how that went.

    Each has a row of `floors`, the least unit of each state. The parameters of successive points are `stride` apart.
    If parameter number `index` is free, there is one cycle, which moves within the plane across (`normal`, `corner`).
    `found` then gets the number of steps, the tangent's entry for the parameter and its others, 1 for each entry that
    is present, and the monodromy matrix.
    """
    count = period * n
    tangent = found[2:]
    present = tangent[count:]
    weights = scratch[0:]
    step = weights[count:]
    for row in range(rows):
        x = cycles[row * count :]
        image = images[row * count :]
        slope = slopes[row * count * (n + 1) :]
        floor = floors[row * n :]
        outcome = GOING
        iteration = 0
        previous = inf
        while outcome == GOING and iteration < iterations:
            iteration += 1
            linearize(work, cycles, parameters, inputs, images, slopes, row * period, (row + 1) * period, stride, n + 1)
            for e in range(count if index == ALL_FIXED else 0):
                slope[e * (n + 1) + n] = 0.0
            outcome = _check_slopes(slope, x, floor, count, n)
            if outcome == NEEDS_LIMITS:
                break
            _find_present(present, x, image, slope, count, n)
            _find_weights(weights, x, image, floor, count, n)
            value = 0.0
            if index != ALL_FIXED:
                value = parameters[index]
            error = _condense(step[2 * count :], x, image, slope, weights, present, normal, corner, value, period, n)
            shift = _substitute(step, step[2 * count :], period, n)
            size = _length(step, present, count)
            solved = error < ROUNDING or (size < stall and size > UNSHRUNK * previous and error < stall)
            previous = size
            if index == ALL_FIXED:
                # A long step from a solution is magnified rounding.
                moved = GOING
                if size < stall or not solved:
                    moved = _move_fixed(x, step, weights, present, floor, count, n)
                outcome = ON_SOLUTION if solved else moved
            elif size == inf:
                outcome = FAILED
            elif solved:
                outcome = ON_SOLUTION
                found[1] = shift[1]
                for e in range(count):
                    tangent[e] = step[2 * e + 1] * present[e] * weights[e]
                _monodromy(present[count:], scratch, slope, period, n)
            else:
                parameters[index] += shift[0]
                outcome = _move(x, step, weights, present, floor, count, n)
        found[0] = iteration
        outcomes[row] = outcome


def _check_slopes(slopes: Floats, x: Floats, floor: Floats, count: int, n: int) -> int:
    """Whether the slopes need limits. None is taken on a cycle with a negative population."""
    finite = True
    for e in range(count * (n + 1)):
        finite = finite and abs(slopes[e]) < inf
    for e in range(0 if finite else count):
        if x[e] < 0 and floor[e % n] == NO_FLOOR:
            return GOING
    return GOING if finite else NEEDS_LIMITS


def _length(step: Floats, present: Floats, count: int) -> float:
    """The largest move of an entry, or infinity if one is undefined."""
    size = 0.0
    for e in range(count):
        move = abs(step[2 * e] * present[e])
        size = max(size, move) if move < inf else inf
    return size


def _move(x: Floats, step: Floats, weights: Floats, present: Floats, floor: Floats, count: int, n: int) -> int:
    for e in range(count):
        x[e] += step[2 * e] * present[e] * weights[e]
        if x[e] < 0 and floor[e % n] == NO_FLOOR:
            if x[e] < -FAINT:
                return FAILED
            x[e] = 0.0
    return GOING


def _move_fixed(x: Floats, step: Floats, weights: Floats, present: Floats, floor: Floats, count: int, n: int) -> int:
    """An entry that collapses becomes exactly 0. A step that changes nothing has failed."""
    outcome = FAILED
    for e in range(count):
        moved = x[e] + step[2 * e] * present[e] * weights[e]
        if (moved if floor[e % n] == NO_FLOOR else abs(moved)) < COLLAPSE * abs(x[e]):
            moved = 0.0
        if not abs(moved) < inf:
            return FAILED
        if moved != x[e]:
            outcome = GOING
        x[e] = moved
    return outcome


def _find_present(present: Floats, x: Floats, images: Floats, slopes: Floats, count: int, n: int) -> None:
    """An entry is present if it is not 0, or would not stay so when the parameter or a present entry changed."""
    for e in range(count):
        present[e] = 1.0 if x[e] != 0 else 0.0
    spreading = True
    while spreading:
        spreading = False
        for e in range(count):
            if present[(e + n) % count] == 0:
                row = slopes[e * (n + 1) :]
                sources = present[e - e % n :]
                fed = images[e] != 0 or row[n] != 0
                for j in range(n):
                    fed = fed or (row[j] != 0 and sources[j] != 0)
                if fed:
                    present[(e + n) % count] = 1.0
                    spreading = True


def _find_weights(weights: Floats, x: Floats, images: Floats, floor: Floats, count: int, n: int) -> None:
    """As `weights_of` does."""
    least = 0.0
    for e in range(count):
        weights[e] = max(max(abs(x[e]), abs(images[(e + count - n) % count])), floor[e % n])
        if weights[e] > 0 and weights[e] < FAINT:
            least = FAINT
    for i in range(n):
        largest = 0.0
        e = i
        while e < count:
            weights[e] = max(weights[e], least)
            largest = max(largest, weights[e])
            e += n
        while e > i:
            e -= n
            if weights[e] == 0:
                weights[e] = largest if largest > 0 else 1.0


def _condense(
    rows: Floats,
    x: Floats,
    images: Floats,
    slopes: Floats,
    weights: Floats,
    present: Floats,
    normal: Floats,
    corner: float,
    value: float,
    period: int,
    n: int,
) -> float:
    """Bring the scaled equations into triangular form, a point at a time, and return their backward error.

    A row has n columns each for the point that is being eliminated, the next point and the first point, then one for
    the parameter, and the right sides for the step and the tangent. The n rows that eliminate a point stay where they
    are, and those that are left over go on to the next point. The last row is the plane's, and is never a pivot
    before the end, so that no other row comes to involve all the points.
    """
    width = 3 * n + 3
    count = period * n
    plane = rows[(count + 1) * width :]
    for c in range(width):
        plane[c] = 0.0
    plane[3 * n] = corner
    plane[3 * n + 2] = 1.0
    error = 0.0
    for k in range(period):
        # The columns of the first point stay apart until the cycle closes.
        own = 0 if k > 0 else 2 * n
        for i in range(n):
            e = k * n + i
            following = (e + n) % count
            row = rows[e * width :]
            for c in range(width):
                row[c] = 0.0
            amplification = 1.0
            for j in range(n):
                if present[k * n + j] != 0:
                    row[own + j] = slopes[e * (n + 1) + j] * weights[k * n + j] / weights[following]
                    amplification += abs(row[own + j])
            row[n + i] = -1.0
            row[3 * n] = slopes[e * (n + 1) + n] / weights[following]
            row[3 * n + 1] = (x[following] - images[e]) / weights[following]
            noise = (1 + abs(row[3 * n] * value)) * min(amplification, STEEPEST)
            miss = abs(row[3 * n + 1]) / noise
            error = max(error, miss) if miss < inf else inf
            plane[own + i] += normal[e] * weights[e]
        if k > 0:
            _eliminate(rows[(k - 1) * n * width :], 2 * n, n, width, plane)
        for i in range(n + 1):
            row = rows[(k * n + i) * width :] if i < n else plane
            for j in range(n):
                if k == period - 1:
                    row[j] = row[n + j] + row[2 * n + j]
                    row[2 * n + j] = 0.0
                else:
                    row[j] = row[n + j]
                row[n + j] = 0.0
    # What is left is n + 1 equations for the first point and the parameter, which takes the column after it.
    last = rows[(count - n) * width :]
    for c in range(width):
        last[n * width + c] = plane[c]
    for i in range(n + 1):
        last[i * width + n] = last[i * width + 3 * n]
        last[i * width + 3 * n] = 0.0
    _eliminate(last, n + 1, n + 1, width, plane)
    return error


def _eliminate(rows: Floats, height: int, columns: int, width: int, plane: Floats) -> None:
    """Gaussian elimination of the first `columns`, with pivots from these rows, and applied to the `plane` too."""
    for c in range(columns):
        pivot = rows[c * width :]
        best = c
        for r in range(c + 1, height):
            if abs(rows[r * width + c]) > abs(rows[best * width + c]):
                best = r
        row = rows[best * width :]
        for j in range(c, width):
            held = pivot[j]
            pivot[j] = row[j]
            row[j] = held
        for r in range(c + 1, height + 1):
            row = rows[r * width :] if r < height else plane
            if row[c] != 0:
                factor = row[c] / pivot[c]
                for j in range(c + 1, width):
                    row[j] -= factor * pivot[j]


def _substitute(step: Floats, rows: Floats, period: int, n: int) -> Floats:
    """Fill `step` with the step and the tangent of each entry in turn, and return those of the parameter."""
    width = 3 * n + 3
    count = period * n
    last = rows[(count - n) * width :]
    shift = last[n * width + 3 * n + 1 :]
    for side in range(2):
        shift[side] /= last[n * width + n]
        for k in range(period, 0, -1):
            for i in range(n - 1, -1, -1):
                row = rows[((k - 1) * n + i) * width :]
                own = step[2 * (k * n % count) + side :]
                following = step[2 * ((k + 1) * n % count) + side :]
                total = row[3 * n + 1 + side] - row[n if k == period else 3 * n] * shift[side]
                for j in range(n):
                    if j > i:
                        total -= row[j] * own[2 * j]
                    if k < period:
                        total -= row[n + j] * following[2 * j] + row[2 * n + j] * step[2 * j + side]
                own[2 * i] = total / row[i]
    return shift


def _monodromy(matrix: Floats, before: Floats, slopes: Floats, period: int, n: int) -> None:
    for i in range(n):
        for j in range(n):
            matrix[i * n + j] = slopes[i * (n + 1) + j]
    for k in range(1, period):
        for e in range(n * n):
            before[e] = matrix[e]
        for i in range(n):
            row = slopes[(k * n + i) * (n + 1) :]
            for j in range(n):
                total = 0.0
                for m in range(n):
                    total += row[m] * before[m * n + j]
                matrix[i * n + j] = total
