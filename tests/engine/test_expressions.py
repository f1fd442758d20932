"""Random expressions, as compiled, against the plain evaluator."""

import llvmlite.binding as llvm
import numpy as np
import pytest
from graphs import random_graph

from lemmus import InputError
from lemmus.engine.kernels import linearization_source, orbit_source
from lemmus.engine.linearization import Linearization
from lemmus.engine.orbits import advance, record
from lemmus.engine.target import Target, current_target
from lemmus.model.evaluate import evaluate
from lemmus.model.transformations.derivative import multilinear

# Random expressions of values near 1 amplify a few ulp by cancellation, but a wrong operation is off by far more.
CLOSE = {"rtol": 1e-9, "atol": 1e-9}
# The last is too large to be compiled in one piece.
CASES = [
    (0, 8),
    (1, 16),
    (2, 24),
    (3, 24),
    (4, 90),
    *(pytest.param(s, s, marks=pytest.mark.slow) for s in range(5, 80)),
]


@pytest.mark.usefixtures("simd")
@pytest.mark.parametrize(("seed", "operations"), CASES)
def test_every_kernel_agrees_with_the_plain_evaluator(seed, operations):
    graph, rng = random_graph(seed, operations=operations), np.random.default_rng(seed)
    x, p, v = rng.uniform(-2, 2, (75, 3)), rng.uniform(-2, 2, (75, 2)), rng.normal(size=(75, 3))
    image, pushed = evaluate(graph, x.T, p.T).T, evaluate(multilinear(graph, 1), [*x.T, *v.T], p.T).T
    assert np.isfinite(pushed).all()

    f, jacobians = Linearization(graph)(x, p)
    np.testing.assert_allclose(f, image, **CLOSE)
    np.testing.assert_allclose(np.einsum("mij,mj->mi", jacobians, v), pushed, **CLOSE)

    step = advance(graph, x, p, 1, tangents=v[:, None])
    np.testing.assert_array_equal(step.states, f)
    np.testing.assert_array_equal(record(graph, x, p, 1)[:, 0], f)
    stretch = np.exp(step.growth) * np.linalg.norm(v, axis=1, keepdims=True)
    np.testing.assert_allclose(step.tangents[:, 0] * stretch, pushed, **CLOSE)


@pytest.mark.parametrize("operations", [12, 90])
def test_kernels_compile_for_aarch64(operations):
    graph, target = random_graph(4, operations=operations), Target("aarch64-unknown-linux-gnu", "generic", "", 2, True)
    for source in (orbit_source(graph, 2, target, 1), linearization_source(graph, target)):
        module = llvm.parse_assembly(source.text)
        module.verify()
        assert "fmla" in target.machine().emit_assembly(module)


@pytest.mark.parametrize(("level", "absent"), [("avx2", "zmm"), ("sse2", "ymm")])
def test_a_narrower_instruction_set_uses_no_wider_register(level, absent, monkeypatch):
    monkeypatch.setenv("LEMMUS_SIMD", level)
    try:
        target = current_target()
    except InputError:
        pytest.skip(f"this processor has no {level}")
    assembly = target.machine().emit_assembly(llvm.parse_assembly(orbit_source(random_graph(0), 1, target, 1).text))
    assert "mulpd" in assembly and absent not in assembly


def test_an_unknown_instruction_set_is_refused(monkeypatch):
    monkeypatch.setenv("LEMMUS_SIMD", "mmx")
    with pytest.raises(InputError, match=r"LEMMUS_SIMD.*'mmx'"):
        current_target()
