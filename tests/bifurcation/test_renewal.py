import numpy as np
import pytest

from lemmus.bifurcation.renewal import renewal_roots
from lemmus.bifurcation.shooting import eigenvalues

SIZE = 120
AGES = np.arange(SIZE)


def leslie(fecundity, survival=0.5, staying=0.0):
    matrix = np.diag(np.broadcast_to(survival, SIZE - 1), -1)
    matrix[0] = fecundity
    matrix[-1, -1] = staying
    return matrix


RNG = np.random.default_rng(0)
SOLVED = {
    "growing": leslie(20.0),
    "overcompensating": leslie(-0.3),
    "a plus group": leslie(2.0, staying=0.7),
    "semelparous": leslie(3.0 * (AGES == SIZE - 1), 0.9),
    "irregular": leslie(RNG.normal(size=SIZE), RNG.uniform(0.5, 1, SIZE - 1)),
    "a 2-cycle": leslie(-0.3) @ leslie(-2.0),
}
REFUSED = {
    "dense": RNG.normal(size=(SIZE, SIZE)),
    "old classes that do not breed": leslie(1.0 * (AGES < 60)),
    "double roots": np.kron(np.eye(2), leslie(2.0)),
    "senescence": leslie(3.0, np.linspace(0.95, 0.2, SIZE - 1)),
}


@pytest.mark.parametrize("case", SOLVED)
def test_the_roots_of_the_renewal_equation_are_the_eigenvalues(case):
    roots, plain = renewal_roots(SOLVED[case]), np.linalg.eigvals(SOLVED[case])
    misses = np.abs(roots[:, None] - plain)
    assert len(roots) == SIZE and max(misses.min(axis=0).max(), misses.min(axis=1).max()) < 1e-11
    assert np.count_nonzero(roots.imag == 0) == np.count_nonzero(plain.imag == 0)
    assert set(roots.tolist()) == set(roots.conj().tolist())


@pytest.mark.parametrize("case", REFUSED)
def test_other_matrices_are_left_to_the_general_method(case):
    matrix = REFUSED[case]
    assert renewal_roots(matrix) is None
    assert set(eigenvalues(matrix, np.ones(len(matrix), dtype=bool))) == set(np.linalg.eigvals(matrix))


@pytest.mark.parametrize("size", [1, 2])
def test_the_closed_form_for_few_states_agrees_with_the_general_method(size):
    rng = np.random.default_rng(1)
    matrices = rng.normal(size=(500, size, size)) * 10.0 ** rng.integers(-3, 4, (500, size, size))
    matrices *= rng.random(matrices.shape) < 0.8
    present = np.ones((500, size), dtype=bool)
    for matrix, mask, plain in zip(matrices, present, eigenvalues(matrices, present), strict=True):
        ours = eigenvalues(matrix, mask)
        assert np.abs(ours) == pytest.approx(np.abs(plain), abs=1e-13 * np.abs(matrix).max())
        assert np.sort(ours) == pytest.approx(np.sort(plain), abs=1e-13 * np.abs(matrix).max())
