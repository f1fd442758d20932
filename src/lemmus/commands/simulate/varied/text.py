"""A simulation over a range in words."""

import math
from itertools import groupby

import numpy as np

from lemmus.arrays import Mask
from lemmus.commands.simulate.result import SimulationRange
from lemmus.commands.simulate.text import DRAWS_AND_RATES, chance, event, never_extinct, runs_text
from lemmus.commands.simulate.text import adjustments as adjustments
from lemmus.present.blocks import Section, Table, prose
from lemmus.present.wording import abridged, estimate, listed, number
from lemmus.simulation.tolerances import SIGNIFICANT

VALUE_ROWS = 11
MOST_STRETCHES = 5


def findings(result: SimulationRange) -> list[Section]:
    name, steps = result.parameter, result.settings["steps"]
    opening = [
        f"At each of {len(result.values)} values, {runs_text(result, result.model.states)}.",
        *adjustments(result),
    ]
    header = [name, f"{result.quantity}: 5%", "median", "95%", "Lyapunov exponent"]
    rows = []
    for k in np.unique(np.linspace(0, len(result.values) - 1, VALUE_ROWS).round().astype(int)).tolist():
        sizes = ["" if math.isnan(size) else number(size, 3) for size in result.quantiles[k, ::2]]
        exponent = "" if math.isnan(result.lyapunov[k]) else estimate(result.lyapunov[k], result.lyapunov_error[k])
        rows.append([number(result.values[k], 4), *sizes, exponent])
        if result.risk is not None and result.risk_error is not None and result.risk_upper is not None:
            rows[-1].insert(1, chance(result.risk[k], result.risk_error[k], result.risk_upper[k]))
    if result.risk is not None:
        header.insert(1, "risk")
        opening.append(f"The risk is that {event(result.condition)} by step {steps:,}.")
        if result.condition is None and not np.nan_to_num(result.risk).any():
            opening.append(never_extinct(result.model))
    opening.append("Sizes and exponents are those of the long run.")
    signs = [
        f"{text} for {name} {stretches}."
        for text, chosen in (
            ("A rare population declines", result.log_growth_rate < -SIGNIFICANT * result.log_growth_rate_error),
            ("The Lyapunov exponent is positive", result.lyapunov > SIGNIFICANT * result.lyapunov_error),
        )
        if (stretches := _stretches(result, chosen))
    ]
    table = Section("", [Table(header, rows, "r" * len(header))])
    return [prose(" ".join(filter(None, opening))), table, prose(*signs, *result.notes)]


def _stretches(result: SimulationRange, chosen: Mask) -> str:
    runs = [list(run) for inside, run in groupby(range(len(chosen)), chosen.__getitem__) if inside]
    ends = [[number(result.values[k], 4) for k in (run[0], run[-1])] for run in runs]
    return listed(abridged([f"at {a}" if a == b else f"from {a} to {b}" for a, b in ends], MOST_STRETCHES))


def doubts(result: SimulationRange) -> list[str]:
    return []


def methods(result: SimulationRange) -> str:
    return (
        f"At each of {len(result.values)} values of {result.parameter}, the risk was counted over "
        f"{runs_text(result, result.model.states)}, with the same random numbers at every value. {DRAWS_AND_RATES}"
    )
