"""Lyapunov exponents as text, JSON and tables."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from lemmus.present.document import own_fields
from lemmus.present.tables import Named, Table
from lemmus.present.text import MOST_ITEMS
from lemmus.present.wording import (
    columns,
    estimate,
    heading,
    number,
    shortened,
    unfinished,
)

if TYPE_CHECKING:
    from lemmus.commands.lyapunov.result import Exponents

MOST_ROWS = 21


def text(result: Exponents) -> list[str]:
    total = len(result.exponents)
    shown = np.unique(np.linspace(0, total - 1, min(total, MOST_ROWS)).round().astype(int))
    rows = []
    for i in shown:
        texts = [estimate(*pair) for pair in zip(result.exponents[i], result.errors[i], strict=True)]
        text = "no exponent" if np.isnan(result.exponents[i]).all() else ", ".join(shortened(texts, MOST_ITEMS))
        rows.append((f"{result.parameter} = {number(float(result.values[i]))}" if result.parameter else "", text))
    part = f", at {len(shown)} of {total:,} values" if len(shown) < total else ""
    return [
        *heading(result, result.parameter, result.values.tolist()),
        "",
        f"Lyapunov exponents per step, largest first{part}",
        *columns(rows),
        *unfinished(result.unfinished),
    ]


def body(result: Exponents, bulk: bool) -> dict[str, Any]:
    return own_fields(result)


def tables(result: Exponents) -> dict[str, Table]:
    varied = [] if result.parameter is None else [Named("parameter_", result.parameter)]
    numbers = range(1, result.exponents.shape[1] + 1)
    return {
        "exponents.csv": Table(
            [*varied, *(f"exponent_{k}" for k in numbers), *(f"error_{k}" for k in numbers)],
            (
                [*(result.values[i : i + 1] if varied else ()), *exponents, *errors]
                for i, (exponents, errors) in enumerate(zip(result.exponents, result.errors, strict=True))
            ),
        )
    }
