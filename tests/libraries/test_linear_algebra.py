"""`numpy.linalg` in a model, against NumPy's LAPACK on the same matrices."""

import numpy as np
import pytest
from numpy import linalg

import gpusim as gs
from gpusim.compiler.frontend import stand_ins
from tests.compiler.oracle import check_against_python, compiled, interpreted

pytestmark = pytest.mark.slow

ROWS = {
    "solve": lambda a, b: (linalg.solve(a, b[:, 0]), linalg.solve(a, b)),
    "inv": lambda a, b: (linalg.inv(a), linalg.inv([[0, 2], [1, 0]])),
    "det": lambda a, b: (linalg.det(a), linalg.det([[1, 2], [2, 4]])),
    "slogdet": lambda a, b: (linalg.slogdet(a).sign, linalg.slogdet(a * 1e200)[1]),
    "cholesky": lambda a, b: (linalg.cholesky(a @ a.T), linalg.cholesky(a @ a.T, upper=True)),
    "matrix_power": lambda a, b: (linalg.matrix_power(a, -2), linalg.matrix_power([[1, 1], [1, 0]], 11)),
    "eigvalsh": lambda a, b: (linalg.eigvalsh(a), linalg.eigvalsh(a + 1j * a @ a, "U")),
    "svdvals": lambda a, b: (linalg.svdvals(b), linalg.svdvals(b.T)),
    "lstsq": lambda a, b: linalg.lstsq(b, a[0], rcond=None),
    "norm": lambda a, b: (
        *(linalg.norm(a), linalg.norm(a, 1), linalg.norm(b, np.inf), linalg.norm(a[0], 3)),
        *(linalg.norm(b, axis=1), linalg.norm(b, -np.inf, 0, True)),
    ),
    "polyfit": lambda a, b: (np.polyfit(a[0], a[1], 2),),
}


def model_of(name):
    def model(rng):
        results = ROWS[name](rng.normal(size=(4, 4)), rng.normal(size=(4, 2)))
        return (results[0], results[1][0], *results[2:]) if name == "lstsq" else results

    return model


def test_every_function_has_a_row():
    assert {name for table in stand_ins.tables_of("linear_algebra") for name in table.functions} == set(ROWS)


@pytest.mark.parametrize("name", ROWS)
def test_each_function_agrees_with_numpy(name):
    model = model_of(name)
    np.testing.assert_allclose(compiled(model, 20), interpreted(model, 20), rtol=1e-9, atol=1e-11)


def test_targets_agree():
    def model(rng):
        a = rng.normal(size=(3, 3))
        return linalg.solve(a, a[0]), linalg.eigvalsh(a), linalg.lstsq(a[:, :2], a[:, 2])[0]

    check_against_python(model, 19, rtol=1e-9)


HARD = {
    "zero": np.zeros((5, 5)),
    "diagonal": np.diag([3.0, -1, 3, 0, 1e-20]),
    "rank one": np.outer(np.arange(5.0), np.arange(5.0)),
    "ones": np.ones((5, 5)),
    "huge": 1e300 * np.cos(np.add.outer(np.arange(5), np.arange(5)) ** 2),
    "tiny": 1e-300 * np.cos(np.add.outer(np.arange(5), np.arange(5)) ** 2),
    "Hilbert": 1 / (1 + np.add.outer(np.arange(5), np.arange(5))),
    "Wilkinson": np.diag([2.0, 1, 0, 1, 2]) + np.eye(5, k=1) + np.eye(5, k=-1),
}


def spectra(rng, p):
    x, residuals, rank, values = linalg.lstsq(p.a, np.arange(5) ** 2, rcond=None)
    return linalg.eigvalsh(p.a) / p.size, values / p.size, x * p.size, len(residuals), rank


@pytest.mark.parametrize("name", HARD)
def test_hard_matrices(name):
    params = {"a": HARD[name], "size": np.abs(HARD[name]).max() or 1.0}
    np.testing.assert_allclose(
        compiled(spectra, 1, params), interpreted(spectra, 1, params), rtol=1e-9, atol=1e-14
    )


def test_a_size_that_is_drawn():
    def model(rng):
        n = rng.integers(1, 6)
        a = rng.normal(size=(n, n))
        return linalg.det(a), linalg.eigvalsh(a + a.T)[-1], linalg.lstsq(a[1:], a[1:, 0])[0].sum()

    np.testing.assert_allclose(compiled(model, 30), interpreted(model, 30), rtol=1e-9, atol=1e-11)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (lambda: linalg.inv([[1, 2], [2, 4]]), "singular"),
        (lambda: linalg.cholesky([[1, 2], [2, 1]]), "not positive definite"),
        (lambda: linalg.det(np.ones((2, 3))), "2 by 3 is not square"),
        (lambda: linalg.solve([[1, 0], [0, 1]], [1, 2, 3]), "right side has 3"),
        (lambda: linalg.det(np.ones((2, 2, 2))), "loop over a stack"),
        (lambda: linalg.eigvalsh([[1, 0], [np.nan, 1]]), "must be finite"),
        (lambda: abs(linalg.det(np.ones((2, 2)) * 1j)), "only real numbers"),
    ],
)
def test_what_numpy_rejects_or_a_model_lacks_is_an_error(model, message):
    with pytest.raises(gs.ModelError, match=message):
        gs.replicate(model, 1)
