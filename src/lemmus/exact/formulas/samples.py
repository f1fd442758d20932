"""Random parameters, and formulas evaluated at them just as a model file would evaluate their text."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lemmus.arrays import Floats, Mask
from lemmus.exact.formulas.records import Formula
from lemmus.model.evaluate import evaluate
from lemmus.model.faults import Fault
from lemmus.model.language.equations import EquationGraph
from lemmus.model.model import Model, size_parameters

# Standard deviations, in logarithms, by which the parameters are scattered about their present values.
_SCATTERS = np.array([0.05, 0.3, 0.8, 1.5, 2.5])
# A formula is evaluated again with its inputs moved by this share. The change shows what rounding can do to it.
_NUDGE = 1e-13
# A value is used only if the nudge moves it by less than this share, which leaves a hundredfold margin to AGREEMENT.
_STEADY = 1e-8
# A formula agrees with the numerical side within this share. A slip in algebra is off by far more.
AGREEMENT = 1e-6


class Unchecked(Exception):
    """Why a formula is withheld. The message completes a sentence that starts with the formula's name."""


def positive_parameters(model: Model) -> list[str]:
    """The parameters that are taken to be positive: those that are so now, unless their range in [vary] is not."""
    return [name for name, value in model.parameters.items() if value > 0 and model.vary.get(name, (0, 0))[0] >= 0]


def random_parameters(model: Model, count: int, rng: np.random.Generator) -> Floats:
    """Rows of parameters, the first being the model's own. The positive ones stay so, and a share stays below 1."""
    present = np.array(list(model.parameters.values()))
    steps = rng.normal(size=(count, len(present))) * np.resize(_SCATTERS, count)[:, None]
    odds = np.clip(present, 1e-300, 0.95) / (1 - np.clip(present, 0, 0.95)) * np.exp(steps)
    # A value of 1 may be a share or a scale, and one below it need not be a share, so some rows are let loose.
    shares = (present > 0) & (present <= 1) & (np.arange(count) % 4 < 3)[:, None]
    with np.errstate(over="ignore"):
        rows = np.where(shares, odds / (1 + odds), np.where(present == 0, 0.2 * steps, present * np.exp(steps)))
    unsigned = [name not in positive_parameters(model) for name in model.parameters]
    rows[np.logical_and(unsigned, rng.random(rows.shape) < 0.25)] *= -1
    fixed = [name in size_parameters(model) for name in model.parameters]
    rows[:, fixed], rows[0] = present[fixed], present
    return np.asarray(np.where(np.isfinite(rows), rows, present))


@dataclass(frozen=True)
class Values:
    """A column for each formula and a row for each sample. `noise` is how far rounding may have moved each."""

    values: Floats
    noise: Floats

    def steady(self, scale: Floats | float = 0.0) -> Mask:
        """The rows in which every value is finite, and accurate relative to itself or to `scale`."""
        with np.errstate(all="ignore"):
            fine = np.isfinite(self.values) & (self.noise <= _STEADY * (np.abs(self.values) + scale))
        return np.asarray(fine.all(axis=1))


def evaluated(formulas: Sequence[Formula], names: Mapping[str, Floats], count: int) -> Values:
    """The formulas at `count` samples, of which `names` has a column for each name."""
    if not formulas:
        return Values(np.zeros((count, 0)), np.zeros((count, 0)))
    try:
        graph = EquationGraph({f"formula {k}": f.expression for k, f in enumerate(formulas)}, {}, list(names)).graph
    except Fault:
        raise Unchecked("cannot be evaluated in the model file's syntax") from None
    inputs = np.array(list(names.values())).reshape(len(names), 1, count)
    nudges = _NUDGE * np.random.default_rng(0).normal(size=(len(names), 4, count))
    nudges[:, 0] = 0
    with np.errstate(all="ignore"):
        values = evaluate(graph, [np.zeros((4, count))] * len(formulas), inputs * (1 + nudges)).T
        return Values(values[:, 0], np.abs(values - values[:, :1]).max(axis=1))
