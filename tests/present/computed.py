"""A small computed result of every kind."""

from functools import cache
from pathlib import Path
from unittest.mock import patch

import pandas as pd

import lemmus
from lemmus import load

MATRICES = Path(__file__).parents[1] / "data" / "saved" / "matrices.csv"
NOISY = lemmus.Model(parameters={"r": 1.5}, map={"x": "x*exp(r*(1 - x))"}, noise={"x": "lognormal(0.1)"})
RIVALS = lemmus.Model(
    map={"x": "x*exp(0.9*(1 - x - 1.5*y))", "y": "y*exp(0.8*(1 - y - 1.5*x))"},
    noise={"x": "lognormal(0.2)", "y": "lognormal(0.2)"},
    initial={"x": 0.7, "y": 0.5},
)


def _noisy_range():
    with patch.multiple("lemmus.commands.simulate.varied.compute", VARIED_VALUES=5, BINS=8):
        return lemmus.simulate(NOISY, vary={"r": (1, 1.8)}, steps=4, runs=20, risk="x < 0.8")


def _small_fit():
    counts = pd.DataFrame({"year": range(2001, 2011), "x": [0.3, 1.3, 0.6, 1.5, 0.5, None, 0.55, 1.4, 0.62, 1.45]})
    with patch("lemmus.fitting.observed.REFITS", 10), patch("lemmus.commands.fit.dynamics.DIAGRAM_VALUES", 4):
        return lemmus.fit(NOISY, counts, free=["r"], vary={"r": (1, 2.4)})


_RECIPES = {
    "analyze": lambda: lemmus.analyze(load("ricker"), vary={"r": (1.5, 2.75)}),
    "analyze-many-classes": lambda: lemmus.analyze(load("ricker-fecundity-n").set(n=13), vary={"F": (0.05, 2)}),
    "analyze-proved": lambda: lemmus.analyze(load("ricker"), vary={"r": (1, 2.6)}, regimes=False, prove=True),
    "attractors": lambda: lemmus.attractors(load("ricker-fecundity").set(F=11), grid=(16, 12)),
    "attractors-one-state": lambda: lemmus.attractors(load("logistic").set(r=3.2), grid=(16, 12)),
    "chart": lambda: lemmus.chart(load("henon"), vary={"b": (-0.3, 0.3), "a": (0, 1.2)}, grid=(12, 10)),
    "demography-matrix": lambda: lemmus.demography([[0, 3], [0.5, 1]], stages=["=young", "<b>$old$"], steps=5),
    "demography-model": lambda: lemmus.demography(load("ricker-fecundity").set(F=11), steps=5),
    "demography-table": lambda: lemmus.demography(MATRICES),
    "equilibria": lambda: lemmus.equilibria(load("ricker-fecundity")),
    "fit": _small_fit,
    "formulas": lambda: lemmus.formulas(load("ricker"), solve_for="r"),
    "lyapunov": lambda: lemmus.lyapunov(load("logistic"), vary={"r": [2, 3.9, 5]}, start=[0.5]),
    "orbit": lambda: lemmus.orbit(load("ricker").set(r=3)),
    "reproduce": lambda: lemmus.reproduce("wikan-1999", only="*fig*1*"),
    "simulate": lambda: lemmus.simulate(RIVALS, steps=4, runs=20, risk="x < 0.6"),
    "simulate-matrices": lambda: lemmus.simulate([[[0, 3], [0.5, 0.5]], [[0, 1], [0.2, 0.5]]], steps=4, runs=20),
    "simulate-range": _noisy_range,
}
KINDS = tuple(_RECIPES)


@cache
def computed(kind):
    return _RECIPES[kind]()
