"""How to repeat Lyapunov exponents, which have no command line."""

import numpy as np

from lemmus.commands.lyapunov.result import Exponents
from lemmus.present.report.recipe import Recipe, script_recipe

# More values of a sweep than this are read from the saved table, unless they are evenly spaced.
VALUES_SPELT = 2000


def recipe(result: Exponents) -> Recipe:
    if result.parameter is None:
        return script_recipe(result)
    return script_recipe(result, vary=f"{{{result.parameter!r}: {_values(result)}}}")


def _values(result: Exponents) -> str:
    values = result.values
    first, last, count = float(values[0]), float(values[-1]), len(values)
    if count > 3 and np.array_equal(values, np.linspace(first, last, count)):
        return f"np.linspace({first!r}, {last!r}, {count})"
    if count > VALUES_SPELT:
        return "np.loadtxt('exponents.csv', delimiter=',', skiprows=1, usecols=0, encoding='utf-8')"
    return repr(values.tolist())
