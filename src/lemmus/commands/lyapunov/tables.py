"""Lyapunov exponents as a table."""

from lemmus.commands.lyapunov.result import Exponents
from lemmus.present.tables import DataTable, Named


def tables(result: Exponents) -> dict[str, DataTable]:
    varied = [] if result.parameter is None else [Named("parameter_", result.parameter)]
    numbers = range(1, result.exponents.shape[1] + 1)
    return {
        "exponents.csv": DataTable(
            [*varied, *(f"exponent_{k}" for k in numbers), *(f"error_{k}" for k in numbers)],
            (
                [*(result.values[i : i + 1] if varied else ()), *exponents, *errors]
                for i, (exponents, errors) in enumerate(zip(result.exponents, result.errors, strict=True))
            ),
        )
    }
