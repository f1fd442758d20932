"""The corrector of `BranchProblem` for a small model, as one call of machine code.

It is written in the plain loops that `engine.scalar` compiles. Arrays are flat: entry i of point k is at k*n + i, and
its row of slopes, which ends with that in the parameter, starts at (k*n + i)*(n + 1).
"""

from math import inf

from lemmus.arrays import Floats
from lemmus.bifurcation.newton import CORRECTIONS, UNSHRUNK
from lemmus.bifurcation.tolerances import FAINT, ROUNDING, STEEPEST
from lemmus.engine.scalar import Kernel

FAILED, ON_BRANCH = 0, 1
# Some slope is infinite or undefined, and must be taken as a limit.
NEEDS_LIMITS = 2


def scratch_size(period: int, n: int) -> int:
    return 3 * period * n + ((period + 1) * n + 2) * (3 * n + 3) + 2 * n * n


def correct(
    linearize: Kernel,
    work: Floats,
    x: Floats,
    parameters: Floats,
    inputs: Floats,
    images: Floats,
    slopes: Floats,
    normal: Floats,
    floor: Floats,
    scratch: Floats,
    found: Floats,
    period: int,
    n: int,
    index: int,
    corner: float,
    stall: float,
) -> int:
    """Move the cycle `x` and parameter number `index` onto the branch, within the plane across (`normal`, `corner`).

    `floor` is the least unit of each state, and 0 for one that cannot be negative. `found` gets the number of steps,
    the tangent's entry for the parameter and its others, 1 for each entry that is present, and the monodromy matrix.
    """
    count = period * n
    tangent = found[2:]
    present = tangent[count:]
    weights = scratch[0:]
    step = weights[count:]
    previous = inf
    for iteration in range(CORRECTIONS):
        found[0] = iteration + 1
        linearize(work, x, parameters, inputs, images, slopes, 0, period, 0, n + 1)
        for e in range(count * (n + 1)):
            if not abs(slopes[e]) < inf:
                return NEEDS_LIMITS
        _find_present(present, x, images, slopes, count, n)
        _find_weights(weights, x, images, floor, count, n)
        error = _condense(
            step[2 * count :], x, images, slopes, weights, present, normal, corner, parameters[index], period, n
        )
        solution = _substitute(step, step[2 * count :], period, n)
        size = 0.0
        for e in range(count):
            move = abs(step[2 * e] * present[e])
            if not move < inf:
                return FAILED
            size = max(size, move)
        if error < ROUNDING or (size < stall and size > UNSHRUNK * previous and error < stall):
            found[1] = solution[1]
            for e in range(count):
                tangent[e] = step[2 * e + 1] * present[e] * weights[e]
            _monodromy(present[count:], scratch, slopes, period, n)
            return ON_BRANCH
        previous = size
        parameters[index] += solution[0]
        for e in range(count):
            x[e] += step[2 * e] * present[e] * weights[e]
            if x[e] < 0 and floor[e % n] == 0:
                if x[e] < -FAINT:
                    return FAILED
                x[e] = 0.0
    return FAILED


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
            error = max(error, abs(row[3 * n + 1]) / noise)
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
