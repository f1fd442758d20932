"""Every arithmetic has a rule for every operation."""

import numpy as np
import pytest
from graphs import ARITY, operation

from lemmus.exact.formulas import reading
from lemmus.model import evaluate
from lemmus.model.graph import DRAWS, Op
from lemmus.model.language.functions import FUNCTIONS, OPERATORS
from lemmus.model.transformations.derivative import with_tangents
from lemmus.model.transformations.rounding import rounding_error
from lemmus.model.transformations.vanishing import least_safe_size
from lemmus.model.transformations.wide import widened


def test_numpy_evaluates_every_operation():
    assert set(evaluate._OPERATIONS) == set(Op) - {Op.CONSTANT, Op.VARIABLE, Op.PARAMETER, *DRAWS}


@pytest.mark.parametrize("op", ARITY)
def test_every_transformation_takes_every_operation_of_a_model(op):
    graph = operation(op)
    assert with_tangents(graph).outputs and widened(graph).outputs
    assert least_safe_size(graph) >= 0
    assert np.isfinite(rounding_error(graph, np.full((1, ARITY[op]), 0.5), np.zeros((1, 0)))).all()


def test_balls_have_every_operation_of_a_model():
    taylor = pytest.importorskip("lemmus.exact.proofs.taylor", exc_type=ImportError)
    # WHERE chooses before its arguments are looked at, and so stands outside the table.
    assert set(taylor._RULES) == set(ARITY) - {Op.WHERE}


def test_sympy_has_every_operator_and_function():
    # A skeleton's text has no pick.
    assert set(reading._RULES) == {*FUNCTIONS, *(symbol for symbol, _ in OPERATORS)} - {"pick"}
