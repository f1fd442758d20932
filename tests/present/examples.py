"""Results put together from closed forms, so that their presentation is tested apart from the solvers."""

from dataclasses import replace
from functools import cache

import numpy as np

from lemmus import (
    Analysis,
    Attractor,
    Bifurcation,
    Branch,
    Equilibria,
    Equilibrium,
    Event,
    Exponents,
    Model,
    Orbit,
    Regime,
)
from lemmus.bifurcation.records import JuryCondition
from lemmus.sweep.records import Sample


def logistic(state="x", parameter="r", title="Logistic map"):
    return Model(map={state: f"{parameter}*{state}*(1 - {state})"}, parameters={parameter: 3.2}, title=title)


def leslie(size):
    return Model(map={"x1": f"F*x{size}", **{f"x{i + 1}": f"0.9*x{i}" for i in range(1, size)}}, parameters={"F": 2})


def attractor(kind, **fields):
    """An attractor from a period or a type."""
    if isinstance(kind, int):
        return Attractor(type="cycle" if kind > 1 else "equilibrium", period=kind, **fields)
    return Attractor(type=kind, **fields)


def regimes(*cuts):
    """Regimes from edges and attractors in turn: 0, "chaotic", 0.5, (1, 3), 1."""
    return tuple(
        Regime(
            start=start,
            end=end,
            attractors=tuple(
                kind if isinstance(kind, Attractor) else attractor(kind)
                for kind in (kinds if isinstance(kinds, tuple) else (kinds,))
            ),
        )
        for start, kinds, end in zip(cuts[::2], cuts[1::2], cuts[2::2], strict=False)
    )


def bifurcation(kind, value, state, counts, parameter="r", **fields):
    defaults = {"period": 1, "multipliers": np.array([-1.0]), "criticality": None, "coefficient": None, "branch": 0}
    return Bifurcation(
        type=kind,
        parameters={parameter: value},
        state=np.array(state),
        unstable_multipliers=counts,
        **defaults | fields,
    )


def branch(values, points, radius, absent=()):
    stable = (radius[1:] + radius[:-1]) / 2 < 1
    points = points.reshape(len(values), 1, -1)
    return Branch(
        period=1, values=values, points=points, spectral_radius=radius, stable=stable, closed=False, absent=absent
    )


def _logistic_attractor(r):
    x = [0.4]
    for _ in range(400):
        x.append(r * x[-1] * (1 - x[-1]))
    points = np.array(x[-100:])[:, None]
    with np.errstate(divide="ignore"):
        exponent = float(np.log(np.abs(r * (1 - 2 * points))).mean())
    kind = "extinction" if r < 1 else 1 if r <= 3 else 2 if r < 3.45 else "chaotic"
    points = points[:kind] if isinstance(kind, int) else points
    return attractor(kind, lyapunov=exponent, lyapunov_error=0.01, state=points[0], points=points)


@cache
def analysis(state="x", parameter="r", title="Logistic map"):
    """The logistic map from 0.5 to 4, with all beyond its 2-cycle called chaos."""
    values = np.linspace(0.5, 4, 351).round(2)
    grown = values[values >= 1]
    return Analysis(
        model=logistic(state, parameter, title),
        settings={"samples": len(values)},
        seed=7,
        parameter=parameter,
        range=(0.5, 4.0),
        bifurcations=(
            bifurcation("branch-point", 1.0, [0.0], (0, 1), parameter, absent=(state,), invaders=(state,)),
            bifurcation("flip", 3.0, [2 / 3], (0, 1), parameter, branch=1, criticality="supercritical", coefficient=9),
        ),
        regimes=regimes(0.5, "extinction", 1.0, 1, 3.0, 2, 3.4451234, "chaotic", 4.0),
        events=(Event(type="chaos-onset", start=3.56, end=3.58),),
        branches=(branch(values, 0 * values, values, (state,)), branch(grown, 1 - 1 / grown, abs(2 - grown))),
        samples=tuple(Sample(value=float(r), attractors=(_logistic_attractor(r),)) for r in values),
    )


def large_analysis(size, samples=300, points=100):
    cloud = np.random.default_rng(0).random((points, size))
    values = np.linspace(0, 1, samples)
    return replace(
        analysis(),
        model=leslie(size),
        parameter="F",
        range=(0.0, 1.0),
        bifurcations=(),
        regimes=regimes(0.0, "chaotic", 1.0),
        branches=(branch(values, np.outer(values, np.ones(size)), 2 * values),),
        samples=tuple(Sample(value=v, attractors=(attractor("chaotic", points=cloud, lyapunov=0.1),)) for v in values),
    )


def equilibria(model=None, multipliers=(-1.2,)):
    model = model or logistic()
    size = len(model.states)
    found = Equilibrium(
        period=1,
        points=np.full((1, size), 0.6875),
        multipliers=np.array(multipliers),
        stable=bool(np.abs(multipliers).max() < 1),
        jury=tuple(JuryCondition(name=f"c{k}", value=0.5 - k, holds=k < 1) for k in range(size + 1)),
        absent=(),
    )
    return Equilibria(model=model, settings={}, seed=0, equilibria=(found,))


def orbit(model=None, series=None, found=None):
    series = np.linspace(0.1, 0.8, 30)[:, None] if series is None else np.array(series, dtype=float)
    found = found or _logistic_attractor(3.9)
    return Orbit(model=model or logistic(), settings={}, seed=0, attractor=found, series=series)


def diverging_orbit():
    series = [[2.0], [1e10], [1e150], [1.7e308], [np.inf], [np.nan]]
    return orbit(series=series, found=attractor("divergent", reason="-inf was reached"))


def exponents(parameter="r"):
    rows = np.array([[0.4191234, -1.62], [np.nan, np.nan], [-0.1, -np.inf]])[: 3 if parameter else 1]
    values = np.array([1.0, 2.0, 3.0] if parameter else [])
    return Exponents(
        model=logistic(),
        settings={},
        seed=0,
        parameter=parameter,
        values=values,
        exponents=rows,
        errors=np.where(np.isfinite(rows), 2e-3, np.nan),
    )


EVERY = {
    "analysis": analysis,
    "empty analysis": lambda: replace(analysis(), bifurcations=(), regimes=(), events=(), branches=(), samples=()),
    "equilibria": equilibria,
    "no equilibria": lambda: replace(equilibria(), equilibria=()),
    "undefined multipliers": lambda: equilibria(leslie(2), [complex(np.nan, np.nan), np.inf]),
    "orbit": orbit,
    "diverging orbit": diverging_orbit,
    "exponents": exponents,
    "exponents at a point": lambda: exponents(None),
}
