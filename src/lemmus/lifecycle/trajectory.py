"""A population projected forwards, for as long as its numbers mean anything."""

import numpy as np

from lemmus.arrays import Floats, Mask, frozen


@np.errstate(all="ignore")
def projected(matrix: Floats, start: Floats, steps: int) -> tuple[Floats, tuple[str, ...]]:
    """n(t + 1) = A n(t), with a row for each step from 0, cut by `while_valid`."""
    series = np.empty((steps + 1, len(start)))
    series[0] = start
    for step in range(steps):
        series[step + 1] = matrix @ series[step]
    return while_valid(series, ~np.isfinite(series) | (series < 0))


def while_valid(series: Floats, outside: Mask) -> tuple[Floats, tuple[str, ...]]:
    """The projection up to its last step with no entry `outside` the domain, and why it ends there if that is early."""
    if not outside.any():
        return frozen(series), ()
    end = int(outside.any(axis=1).argmax())
    strayed = series[end, outside[end]]
    cause = "a state turns negative" if (strayed < 0).any() else "a state leaves its domain"
    cause = cause if np.isfinite(strayed).all() else "the numbers overflow or are undefined"
    return frozen(series[:end]), (f"The projection stops after step {end - 1}, since {cause}.",)
