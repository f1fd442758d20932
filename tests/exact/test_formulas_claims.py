"""The derived formulas against those that the papers give, as corrected in the reference claims."""

import json
import math
from functools import cache

import numpy as np
import pytest
from reference import DATA, reference_model

import lemmus
from lemmus.model.evaluate import evaluate
from lemmus.model.language.equations import EquationGraph

CLAIMS = {c["id"]: c for c in json.loads((DATA / "paper-claims.json").read_text("utf-8")) if "formula_true" in c}
FLIP, NS = "flip", "neimark-sacker"


def leslie(classes, fecundity, survival, **parameters):
    rates = {"classes": classes, "fecundity": fecundity, "survival": survival}
    return lemmus.Model(populations={"x": rates}, parameters=parameters)


DESCRIBED = {
    "wk2017-ricker-n": leslie(3, "F*exp(-x)", "P", F=6.0, P=0.6),
    "wk2017-bh-n": leslie(3, "F/(1 + x)", "P", F=6.0, P=0.6),
    "wk2017-semelparous": leslie(4, [0, 0, 0, "F*exp(-alpha*x)"], "P*exp(-beta*x)", F=55.0, P=0.8, alpha=0.7, beta=0.5),
}


@cache
def derived(model):
    return lemmus.formulas(model, time_limit=120)


class Case:
    """A model's formulas, evaluated at parameters other than its own, at the numerical equilibrium there."""

    def __init__(self, claim, fixed):
        name = claim["model"]
        base = reference_model(name) if name else next(m for k, m in DESCRIBED.items() if claim["id"].startswith(k))
        self.result = derived(base)
        self.interior = self.result.equilibria[-1]
        moved = {name: value * (0.97 - 0.01 * k) for k, (name, value) in enumerate(base.parameters.items())}
        self.model = base.set(moved | claim["set"] | fixed)
        point = lemmus.equilibria(self.model).equilibria[-1].points[0]
        assert point.all()
        self.names = {**self.model.parameters, **dict(zip(base.states, point, strict=True))}
        sums = {**base.let, **{name: formula.expression for name, formula in self.result.densities.items()}}
        for name, text in sums.items():
            self.names[name] = self(text)
        self.names |= {"lam": 0.7, "lambda": 0.7, "beta": self.names.get("beta", self.names.get("alpha1", 0.0))}
        self.names |= {name: self(formula) for name, formula in self.interior.coefficients.items()}

    def __call__(self, formula):
        text = getattr(formula, "expression", formula)
        return evaluate(EquationGraph({"?": text}, {}, list(self.names)).graph, [0.0], self.names.values())[0]

    def claimed(self, text):
        return [self(part) for part in (text[1:-1].split(",") if text.startswith("[") else [text])]

    def state(self, *names):
        (solution,) = self.interior.solutions
        return [self(solution.state[name]) for name in names or self.model.states]

    def threshold(self, kind):
        (found,) = [t for t in self.result.thresholds if t.type == kind and t.equilibrium == 1]
        return found

    def coefficients(self):
        return [self.names[name] for name in self.interior.coefficients]

    def jury(self, *positions):
        return [self(list(self.interior.jury.values())[k]) for k in positions]

    def reduced(self, *values):
        """`values`, once the reduced equation is seen to have the numerical equilibrium as a root."""
        (solution,) = self.interior.solutions
        (equation,), (unknown,) = solution.equations, solution.unknowns
        assert self(equation) == pytest.approx(0, abs=1e-8)
        here, self.names[unknown] = self.names[unknown], 1.01 * self.names[unknown]
        assert abs(self(equation)) > 1e-5
        self.names[unknown] = here
        return self.state(*values)


def state(*names):
    return lambda case: case.state(*names)


def reduced(*names):
    return lambda case: case.reduced(*names)


def threshold(kind):
    return lambda case: [case(case.threshold(kind))]


def total_at(kind, name="x"):
    return lambda case: [case(case.threshold(kind).state[name])]


def jury(*positions):
    return lambda case: case.jury(*positions)


def cosine(case):
    return [case(case.threshold(NS).cosine)]


def polynomial(case):
    return [case(case.interior.polynomial)]


def flip_with_second_multiplier(case):
    case.names["x"] = total = case(case.threshold(FLIP).state["x"])
    return [total, -case(case.interior.coefficients["a2"])]


def hassell_jacobian(case):
    a1, a2 = case.coefficients()
    return [*map(case, case.interior.jacobian[0]), -a1, a2]


def three_state_jury(case):
    first, second, third, fourth = case.jury(0, 1, 2, 3)
    return [first, second, third, fourth * abs(1 - case.names["a3"] ** 2)]


def four_state_jury(case):
    a1, _, a3, a4 = case.coefficients()
    return [case.jury(4)[0] * abs((1 - a4**2) ** 2 - (a3 - a4 * a1) ** 2)]


def semelparous_jury(case):
    assert case.jury(2) == pytest.approx([1 - abs(case.names["a2"])])
    return [*case.jury(0, 1), 1 - case.names["a2"]]


EQUAL_WEIGHTS = {"alpha1": 1.0, "alpha2": 1.0}
ONE_POPULATION = {
    "wk2017-ricker-n-total": state("x"),
    "wk2017-ricker-n-equilibrium": state(),
    "wk2017-ricker-n-charpoly-general": Case.coefficients,
    "wk2017-ricker-n-charpoly": Case.coefficients,
    "wk2017-bh-n-charpoly": Case.coefficients,
    "wk2017-ricker-flip-formula": lambda case: total_at(FLIP)(case) + threshold(FLIP)(case),
    "wk2017-ricker-ns-formula": total_at(NS),
    "wk2017-deriso-equilibrium-formula": (state(), {"alpha1": 0.8, "alpha2": 0.8}),
    "wk2017-deriso-ns-formula": (threshold(NS), EQUAL_WEIGHTS),
    "wk2017-semelparous-equilibrium-formula": state(),
    "wk2017-semelparous-charpoly": Case.coefficients,
    "wk2017-semelparous-even-unstable": jury(1),
    "wk2017-semelparous-jury": semelparous_jury,
    "wk2023-total-equilibrium-formula": state(),
    "wk2023-total-flip-formula": flip_with_second_multiplier,
    "wk2023-mature-equilibrium-formula": state(),
    "wk2023-mature-ns-formula": total_at(NS, "x2"),
    "wk2023-mature-ns-f-formula": lambda c: [*threshold(NS)(c), *cosine(c), math.sqrt(1 - cosine(c)[0] ** 2)],
    "depaul-equilibrium-formula": state(),
    "depaul-equilibrium-intermediate": state("x"),
    "depaul-q-formula": lambda case: [1 + sum(case.state())],
    "depaul-jacobian": hassell_jacobian,
    "depaul-flip-formula": threshold(FLIP),
    "depaul-ns-formula": threshold(NS),
    "w1999-eq17-threshold": (threshold(NS), EQUAL_WEIGHTS),
    "w2000-eq10-equilibrium": state("x2"),
    "w2000-thm1-threshold": threshold(NS),
    "w2000-eq13-multiplier": cosine,
    "w2000-b1-charpoly": polynomial,
    "w2000-eq25-equilibrium": state("x"),
    "w2000-thm2a-threshold": (threshold(FLIP), {"P": 0.3}),
    "w2000-thm2b-threshold": threshold(NS),
    "w2000-eq28a-threshold": threshold(FLIP),
    "w2000-eq28b-threshold": threshold(NS),
    "w2000-eq58-multiplier": cosine,
    "w2000-thm3-threshold": threshold(NS),
    "w2000-eq39-threshold": threshold(NS),
    "w2000-eq49-multiplier": cosine,
    "w2000-eq51-equilibrium": (state("x1"), {"alpha2": 1.0}),
}
WITH_PREDATOR = {
    "wk2023-case-i-equilibrium-formula": reduced(),
    "wk2023-case-ii-equilibrium-formula": reduced(),
    "wk2023-case-iii-equilibrium-formula": (reduced(), {"a": 3.0}),
    "wk2023-case-iv-equilibrium-formula": (reduced(), {"a": 4.0}),
    "wk2023-case-i-jury": three_state_jury,
    "wk2023-case-iii-jury": (three_state_jury, {"a": 3.0}),
    "w1999-eq14-scalar": lambda case: [case.reduced("x")[0] / case.names["x"]],
    "w1999-eq15-charpoly": polynomial,
    "w1999-eq25-equilibrium": reduced("x"),
    "w1999-eq29-equilibrium": state("x"),
    "w2000-eq18-equilibrium": reduced("x2"),
    "w2000-eq19-charpoly": polynomial,
    "w2000-eq20a-fold-test": jury(0),
    "w2000-eq20b-flip-test": jury(1),
    "w2000-eq30-charpoly": polynomial,
    "w2000-eq31-fold-test": jury(0),
    "w2000-eq32-flip-test": jury(1),
    "w2000-eq35-jury": four_state_jury,
    "w2000-eq44-charpoly": polynomial,
    "w2000-eq45-fold-test": jury(0),
    "w2000-eq46-flip-test": jury(1),
}
QUICK = ("ricker-fecundity", "deriso-survival", "hassell-fecundity", "stage-total")


@pytest.mark.parametrize(
    ("name", "ours"),
    [
        pytest.param(name, ours, id=name, marks=() if CLAIMS[name]["model"] in QUICK else pytest.mark.slow)
        for name, ours in (ONE_POPULATION | WITH_PREDATOR).items()
    ],
)
def test_the_formulas_agree_with_the_papers(name, ours):
    ours, fixed = ours if isinstance(ours, tuple) else (ours, {})
    case = Case(CLAIMS[name], fixed)
    expected = case.claimed(CLAIMS[name]["formula_true"])
    assert np.isfinite(expected).all()
    assert ours(case) == pytest.approx(expected, rel=1e-8)
