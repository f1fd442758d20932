"""Lyapunov exponents in words."""

import numpy as np

from lemmus.commands.lyapunov.result import Exponents
from lemmus.present.attractor_text import MOST_ITEMS
from lemmus.present.blocks import Pairs, Section
from lemmus.present.season_text import time_unit
from lemmus.present.wording import abridged, counted, estimate, number

MOST_ROWS = 21


def findings(result: Exponents) -> list[Section]:
    total = len(result.exponents)
    shown = np.unique(np.linspace(0, total - 1, min(total, MOST_ROWS)).round().astype(int))
    rows = []
    for i in shown:
        texts = [estimate(*pair) for pair in zip(result.exponents[i], result.errors[i], strict=True)]
        text = "no exponent" if np.isnan(result.exponents[i]).all() else ", ".join(abridged(texts, MOST_ITEMS))
        rows.append((f"{result.parameter} = {number(float(result.values[i]))}" if result.parameter else "", text))
    part = f", at {len(shown)} of {total:,} values" if len(shown) < total else ""
    return [Section(f"Lyapunov exponents per {time_unit(result.model)}, largest first{part}", [Pairs(rows)])]


def doubts(result: Exponents) -> list[str]:
    return []


def methods(result: Exponents) -> str:
    counts = map(result.settings.get, ("steps", "transient"))
    steps, transient = (counted(n, "step") if isinstance(n, int) else "an unrecorded number of steps" for n in counts)
    return (
        f"Lyapunov exponents were computed from the growth of tangent vectors under the exact Jacobian, over {steps} "
        f"after a transient of {transient}. They are per step and in natural logarithms. Errors were estimated from "
        "the scatter between blocks of the orbit."
    )
