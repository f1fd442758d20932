"""Proofs against closed forms in high precision, and the points that must be refused."""

import json
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction

import flint
import mpmath as mp
import numpy as np
import pytest
from curves import model, rescaled, value
from reference import claims, model_of, reference_model

import lemmus
from lemmus.exact.proofs.equations import BallJet
from lemmus.exact.proofs.taylor import BallMap, ball_arithmetic
from lemmus.exact.proofs.theorems import proved
from lemmus.present.files.encode import to_json
from lemmus.present.tables import tables
from lemmus.present.terminal import summary


def analysis(subject, name, low, high, prove=True):
    return lemmus.analyze(subject, vary={name: (low, high)}, regimes=False, prove=prove)


def points(subject, name, low, high, kind, period=1):
    return [b for b in analysis(subject, name, low, high).bifurcations if (b.type, b.period) == (kind, period)]


def encloses(bifurcation, closed_form):
    with mp.workdps(60):
        low, high = map(mp.mpf, bifurcation.proof.interval)
        return low < closed_form() < high and high - low <= 1e-12 * (abs(closed_form()) or 1)


# A proof reports the middle of its box, so the solution is far nearer than the radius of 2e-13.
NEAR = 1e-14
PRECISE = {
    **{name: getattr(mp, name) for name in ("exp", "log", "sqrt")},
    "ricker": lambda x: mp.exp(-x),
    "beverton_holt": lambda x: 1 / (1 + x),
    "hassell": lambda x, beta: (1 + x) ** -beta,
    "deriso_schnute": lambda x, gamma: (1 - gamma * x) ** (1 / gamma) if gamma else mp.exp(-x),
}


def solution_near(subject, point):
    """The state and angle of the bifurcation, from the text of the equations and a determinant, in 80 digits."""
    (name,), size = point.parameters, len(subject.states)
    present = [i for i, state in enumerate(subject.states) if state not in point.absent]
    texts = [*subject.let.items(), *((f"next {state}", text) for state, text in subject.map.items())]
    programs = [(key, compile(text.replace("^", "**"), key, "eval")) for key, text in texts]
    fixed = {key: mp.mpf(repr(number)) for key, number in subject.parameters.items()}

    def image(x, parameter):
        for _ in range(point.period):
            names = fixed | {name: parameter} | dict(zip(subject.states, x, strict=True))
            for key, program in programs:
                names[key] = eval(program, PRECISE.copy(), names)
            x = mp.matrix([names[f"next {state}"] for state in subject.states])
        return x

    def placed(unknowns):
        return mp.matrix([unknowns[present.index(i)] if i in present else 0 for i in range(size)])

    def equations(*unknowns):
        x, parameter, step = placed(unknowns), unknowns[len(present)], mp.mpf(10) ** -35
        z = mp.expj(unknowns[-1]) if point.angle else {"fold": 1, "flip": -1}[point.type]
        here = image(x, parameter)
        slopes = mp.matrix([list((image(x + step * mp.eye(size)[:, j], parameter) - here) / step) for j in range(size)])
        critical = mp.det(slopes - z * mp.eye(size))
        return [*(here[i] - x[i] for i in present), *([critical.real, critical.imag] if point.angle else [critical])]

    start = [*point.state[present].tolist(), value(point), *([point.angle] if point.angle else [])]
    solution = list(mp.findroot(equations, start, tol=1e-50))
    return list(placed(solution)), solution[-1] if point.angle else None


def assert_in_the_box(subject, point):
    with mp.workdps(80):
        state, angle = solution_near(subject, point)
        for reported, exact in zip(point.state.tolist(), state, strict=True):
            assert abs(reported - exact) <= NEAR * (abs(exact) if abs(exact) > 1e-25 else 1)
        assert angle is None or abs(point.angle - angle) <= NEAR * min(angle, 1)


def tenths(count):
    return mp.mpf(count) / 10


CLOSED_FORMS = [
    ("logistic", {}, ("r", 2.5, 3.5), "flip", 1, lambda: 3),
    ("logistic", {}, ("r", 2.5, 3.5), "flip", 2, lambda: 1 + mp.sqrt(6)),
    ("henon", {"b": 0.3}, ("a", -0.2, 0.3), "fold", 1, lambda: -(tenths(7) ** 2) / 4),
    ("henon", {"b": 0.3}, ("a", 0.2, 1), "flip", 2, lambda: tenths(7) ** 2 + tenths(13) ** 2 / 4),
    ("ricker-fecundity", {"P": 0.3}, ("F", 5, 20), "flip", 1, lambda: mp.exp(2 / tenths(7)) / tenths(13)),
    ("ricker-fecundity", {"P": 0.9}, ("F", 5, 20), "neimark-sacker", 1, lambda: mp.exp(mp.mpf(28) / 9) / tenths(19)),
]


@pytest.mark.parametrize(("name", "values", "span", "kind", "period", "closed_form"), CLOSED_FORMS)
def test_closed_forms_lie_inside_their_intervals(name, values, span, kind, period, closed_form):
    (point,) = points(reference_model(name).set(**values), *span, kind, period)
    assert encloses(point, closed_form)
    assert (point.proof.criticality, point.unproved) == (True, None)
    assert float(point.proof.interval[0]) < value(point) < float(point.proof.interval[1])


def test_the_fold_of_the_logistic_3_cycle_is_proved_and_its_regime_starts_there():
    result = lemmus.analyze(reference_model("logistic"), vary={"r": (3.82, 3.84)}, prove=True)
    (fold,) = (b for b in result.bifurcations if (b.type, b.period) == ("fold", 3))
    assert encloses(fold, lambda: 1 + mp.sqrt(8))
    assert value(fold) in [regime.start for regime in result.regimes]


def test_a_proof_does_not_depend_on_units():
    subject = rescaled(reference_model("ricker-fecundity").set(P=0.9), [1e6, 1e-6])
    (point,) = points(subject, "F", 5, 20, "neimark-sacker")
    assert encloses(point, CLOSED_FORMS[-1][-1])
    assert point.proof.criticality


def test_a_threshold_at_0_gets_an_absolute_interval():
    (point,) = points(model("real", x="-(1 + p)*x + x^3"), "p", -0.3, 0.4, "flip")
    assert encloses(point, lambda: 0)


@pytest.mark.parametrize(
    ("subject", "exact"),
    [
        (model(x="(0.1 + 0.2 - 0.3)*x"), 0),
        (model(x="1.00000000000000000000001*x"), 1 + Fraction(1, 10**23)),
        (model(parameters={"p": 1.0, "c": 0.1}, x="c*x"), Fraction(1, 10)),
        *(
            (
                lemmus.Model(populations={"x": {"classes": 1, "fecundity": rate, "survival": 0}}, parameters={"p": 1}),
                exact,
            )
            for rate, exact in [
                ("p*(1/3 + 0.1*i)", Fraction(13, 30)),
                ("2.00000000000000000001", 2 + Fraction(1, 10**20)),
            ]
        ),
    ],
)
def test_decimals_are_taken_as_typed(subject, exact):
    with ball_arithmetic():
        ((image,),) = BallMap(subject, 0).orbit([flint.acb(1)] * 2, [flint.acb(0)] * 2, 1, 1)
        assert abs(image[0] - flint.fmpq(*Fraction(exact).as_integer_ratio())) < 1e-60


FUNCTIONS = {
    "exp(x)*log(x) - sqrt(x)/x": lambda x: mp.exp(x) * mp.log(x) - mp.sqrt(x) / x,
    "log1p(x)*expm1(-x) + tanh(x)": lambda x: mp.log1p(x) * mp.expm1(-x) + mp.tanh(x),
    "sin(x)^3 + (-cos(x))^-2 + x^x + x^0.3": lambda x: mp.sin(x) ** 3 + mp.cos(x) ** -2 + x**x + x ** tenths(3),
    "abs(-x)*min(x, 2)*max(x^2, 0.1)": lambda x: x**4,
    "where(x > 1, log(x - 1), x^3) + (x <= 1) + (x == 2)": lambda x: x**3 + 1,
    "hassell(x, 1.5) + deriso_schnute(x, -0.5)": lambda x: (1 + x) ** -1.5 + (1 + x / 2) ** -2,
    "deriso_schnute(x, 0) + max(0, 0)*sqrt(0)": lambda x: mp.exp(-x),
}


@pytest.mark.parametrize("text", FUNCTIONS)
def test_the_series_match_derivatives_in_high_precision(text):
    with ball_arithmetic(), mp.workdps(60):
        ((image,),) = BallMap(model("real", x=text), 0).orbit([flint.acb(0.75)] * 2, [flint.acb(1), flint.acb(0)], 4, 1)
        for order, expected in enumerate(mp.taylor(FUNCTIONS[text], mp.mpf(0.75), 3)):
            assert abs(image[order] - flint.arb(str(expected))) < 1e-45


def test_a_jet_over_a_box_holds_the_jets_of_its_points():
    with ball_arithmetic():
        system, units = BallMap(reference_model("stage-total"), 0), [flint.arb(1)] * 3
        box = BallJet(system, 3, units, [flint.arb(x, 1e-6) for x in (2, 1, 30)])
        for shift in np.random.default_rng(0).uniform(-1e-6, 1e-6, (4, 3)):
            point = BallJet(system, 3, units, [flint.arb(x) for x in (shift + np.array([2, 1, 30])).tolist()])
            assert box.A.contains(point.A)
            assert all(map(flint.acb.contains, box.B(*box.axes[1:]), point.B(*box.axes[1:])))


@pytest.mark.parametrize(
    "change",
    [
        lambda b: {"parameters": {"F": value(b) * (1 + 1e-5)}},
        lambda b: {"state": b.state * 1.01},
        lambda b: {"angle": b.angle + 0.1},
        lambda b: {"type": "flip", "angle": None},
        lambda b: {"type": "fold", "angle": None},
        lambda b: {"period": 2, "angle": 2 * b.angle},
        lambda b: {"state": b.state * [1, 0]},
    ],
)
def test_a_wrong_point_is_refused(change):
    subject = reference_model("ricker-fecundity").set(P=0.9)
    (right,) = analysis(subject, "F", 5, 20, prove=False).bifurcations
    good, bad = proved(subject, [right, replace(right, **change(right))], np.ones(2), 15)
    assert good.proof.criticality
    assert bad.proof is None
    assert bad.unproved.startswith("the point is not proved")


@pytest.mark.parametrize(
    ("subject", "span", "generic"),
    [
        (reference_model("ricker-fecundity").set(P=0.9), ("F", 5, 20), True),
        (reference_model("ricker-fecundity").set(P=0.3), ("F", 5, 14), True),
        (model("real", x="y", y="2 - p*x + (y - 1)^3"), ("p", 0.9, 1.1), False),
    ],
)
def test_a_proof_reports_the_state_and_angle_that_it_enclosed(subject, span, generic):
    right = next(b for b in analysis(subject, *span, prove=False).bifurcations if min(b.unstable_multipliers) == 0)
    rough = replace(right, state=right.state * (1 + 1e-6), angle=right.angle and right.angle + 1e-6)
    (point,) = proved(subject, [rough], np.ones(2), span[2] - span[1])
    assert point.proof.criticality is generic
    assert_in_the_box(subject, point)
    assert not point.state.flags.writeable


def test_a_wrong_criticality_is_corrected():
    subject = reference_model("deriso-adult-fecundity").set(sigma=5, P=0.6, gamma=-0.54)
    (point,) = analysis(subject, "F1", 1, 100, prove=False).bifurcations
    (result,) = proved(subject, [replace(point, criticality="supercritical", coefficient=-1.0)], np.ones(2), 99)
    assert (result.criticality, result.proof.criticality) == ("subcritical", True)
    assert result.coefficient == pytest.approx(point.coefficient, rel=1e-6)


@pytest.mark.parametrize(
    ("equations", "kind", "cause"),
    [
        ({"x": "y", "y": "-p*x + y^3"}, "neimark-sacker", "strong resonance 1:4"),
        ({"x": "y", "y": "-p*x - y + y^2"}, "neimark-sacker", "strong resonance 1:3"),
        ({"x": "-p*x + x^5"}, "flip", "coefficient may be 0"),
        ({"x": "-p*x + x^3", "y": "z", "z": "-p*y + 0.5*z"}, "flip", "another multiplier"),
    ],
)
def test_a_point_that_is_not_generic_is_located_and_the_rest_is_said_to_be_unproved(equations, kind, cause):
    (point,) = (b for b in points(model("real", **equations), "p", 0.8, 1.1, kind) if np.abs(b.state).max() < 1e-6)
    assert encloses(point, lambda: 1)
    assert not point.proof.criticality
    assert cause in point.unproved


def test_multipliers_whose_product_is_1_are_shown_to_be_off_the_circle():
    (point,) = points(model("real", x="-p*x + x^3", y="2*y", z="0.5*z + u", u="0.5*u"), "p", 0.8, 1.1, "flip")
    assert point.proof.criticality


def test_a_double_flip_is_not_proved():
    twins = model(x="x*exp(p*(1 - x))", y="y*exp(p*(1 - y))")
    flips = points(twins, "p", 1.5, 2.3, "flip")
    assert [b.proof for b in flips if not b.absent] == [None, None]
    assert [b.proof.criticality for b in flips if b.absent] == [True, True]


def test_a_kink_stops_a_proof_only_where_the_point_lies_on_it():
    (smooth,) = points(model(x="max(0, x*exp(p*(1 - x)))"), "p", 1.5, 2.3, "flip")
    assert encloses(smooth, lambda: 2)
    (kinked,) = points(model(x="x*exp(p*(1 - x)) + abs(x - 1)^4"), "p", 1.9, 2.1, "flip")
    assert kinked.proof is None
    assert "kink" in kinked.unproved


def test_the_callers_precision_is_left_alone():
    before = flint.ctx.prec, flint.ctx.cap
    assert points(reference_model("logistic"), "r", 2.5, 3.2, "flip")[0].proof
    assert (flint.ctx.prec, flint.ctx.cap) == before


def test_proofs_are_in_the_text_the_json_and_a_table():
    result = analysis(reference_model("henon"), "a", -0.2, 0.3)
    low, high = result.bifurcations[0].proof.interval
    assert json.loads(to_json(result))["bifurcations"][0]["proof"] == {"interval": [low, high], "criticality": True}
    assert f"Nondegenerate fold of the equilibrium at a in [{low}, {high}]" in " ".join(summary(result).split())
    assert f"0,fold,1,{low},{high}," in tables(result)["proofs.csv"].decode()


def test_without_the_extra_the_command_says_how_to_install_it():
    script = "import sys; sys.modules['flint'] = None; from lemmus.cli import main; main()"
    done = subprocess.run(
        [sys.executable, "-c", script, "analyze", "ricker", "--prove"], capture_output=True, text=True
    )
    assert done.returncode == 2
    assert "pip install '.[proofs]'" in done.stderr


def generic(claim):
    plain = claim["type"] == "fold" or claim.get("criticality") in ("supercritical", "subcritical")
    return plain and claim["period"] <= 4 and not claim.get("double")


@pytest.mark.slow
@pytest.mark.parametrize("claim", claims("threshold", generic))
def test_the_reference_thresholds_are_proved(claim):
    vary = {claim["vary"]: claim["range"]}
    result = lemmus.analyze(model_of(claim), vary=vary, regimes=claim["period"] > 1, prove=True)
    near = [b for b in result.bifurcations if value(b) == pytest.approx(claim["value"], rel=1e-10, abs=1e-12)]
    (point,) = (b for b in near if (b.type, b.period) == (claim["type"], claim["period"]))
    assert (point.unproved, point.criticality) == (None, claim.get("criticality"))
    low, high = map(Fraction, point.proof.interval)
    assert 0 < high - low <= 1e-12 * abs(low)
    assert_in_the_box(result.model, point)
