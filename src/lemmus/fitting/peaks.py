"""A maximum of a log-likelihood, and what the search for one needs of an exact or a noisy likelihood."""

from typing import NamedTuple, Protocol

import numpy as np

from lemmus.arrays import Floats

# No coordinate goes further from 0, where its parameter would soon overflow.
FARTHEST = 300.0
# Curvature below this, or below this share of the greatest, is rounding.
LEAST_CURVATURE, CURVATURE_SHARE = 1e-10, 1e-14


class Peak(NamedTuple):
    """The greatest log-likelihood near a `point`, perhaps with one coordinate held. `curvature` is minus its Hessian.

    It has not `settled` if the search stopped while the likelihood was still rising. It is `blurred` if the
    likelihood could not be measured there, so that the true value may be far higher.
    """

    point: Floats
    value: float
    gradient: Floats
    curvature: Floats
    settled: bool = True
    blurred: bool = False


class OutOfWork(Exception):
    """A surface has taken all the work that it may."""


class Surface(Protocol):
    """Log-likelihoods that differ by less than the `tolerance` cannot be told apart."""

    tolerance: float

    def values(self, points: Floats) -> Floats:
        """The log-likelihood at each row."""

    def peak(self, start: Floats, held: int | None, near: Peak | None) -> Peak:
        """The maximum that a climb from `start` reaches. `near` is a peak whose shape should be much the same.

        May raise OutOfWork.
        """

    def summit(self, peak: Peak) -> Peak:
        """The maximum near a peak, with no coordinate held, and with a value that owes nothing to luck."""

    def second_opinion(self, peak: Peak, held: int) -> Peak:
        """The same peak, or a higher one that other starts reach with that coordinate held."""


def positive(curvature: Floats, least: Floats | float = 0.0) -> Floats:
    """The matrix with the size of each eigenvalue in its place, or `least` if that is more."""
    sizes, axes = np.linalg.eigh(curvature)
    sizes = np.abs(sizes)
    floor = np.maximum(least, LEAST_CURVATURE + CURVATURE_SHARE * sizes.max(initial=0.0))
    return np.asarray((axes * np.maximum(sizes, floor)) @ axes.T)
