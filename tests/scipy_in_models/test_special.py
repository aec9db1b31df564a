import itertools
import math
from pathlib import Path

import numpy as np
import pytest
from mpmath import mp
from scipy import special

from gpusim.compiler.frontend.stand_ins import tables_of
from gpusim.kernels.math import legendre
from tests.math import cases as elementary
from tests.math.scipy_cases import CASES, evaluate
from tests.targets import on_every_target

from .oracle import assert_refused, check_against_scipy, visible

POINTS_PER_RANGE = 3
EDGES = (math.nan, -3.0, -1.5, 0.0, 0.5, 1.0, 2.0, 2.5, math.inf)
SCIPY_IS_WRONG = {
    "stdtrit": lambda df, p: p == 0,
    **dict.fromkeys(("pdtr", "pdtrc", "kv", "kve", "kn", "betaln"), lambda a, b: np.isnan(a + b)),
    "beta": lambda a, b: np.isnan(a + b) | (a == -3) | (b == -3),
    **dict.fromkeys(("iv", "ive"), lambda v, x: (x == 0) & (v == -1.5)),
}
WITH_LIMITS = ("gammainc", "gammaincc", "gammaincinv", "betainc", "betaincc", "stdtr", "stdtrit", "log_ndtr")
"""These must also agree at infinity, where SciPy's others often give NaN."""


def edges_of(case):
    points = np.array(list(itertools.product(EDGES, repeat=len(case.arguments(1))))).T
    is_left_out = np.isinf(points).any(axis=0) & (case.name not in WITH_LIMITS)
    if case.name == "kn":
        is_left_out |= points[0] != np.floor(points[0])
    return points[:, ~(is_left_out | SCIPY_IS_WRONG.get(case.name, lambda *_: False)(*points))]


@pytest.fixture(scope="module")
def results():
    """By name, the values at a case's random points and then at its edges."""
    arguments = [np.hstack([case.arguments(POINTS_PER_RANGE), edges_of(case)]) for case in CASES]
    values = on_every_target(lambda device: evaluate(CASES, arguments, device), widths=(1, 4))
    return {case.name: each for case, each in zip(CASES, values, strict=True)}


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_against_mpmath_and_at_the_edges_against_scipy(case, results):
    arguments = case.arguments(POINTS_PER_RANGE)
    inside, at_edges = np.split(results[case.name], [arguments.shape[1]])
    errors = case.errors(arguments, inside)
    assert errors.max() <= case.bound, f"at {arguments[:, errors.argmax()].tolist()}"
    np.testing.assert_allclose(at_edges, getattr(special, case.name)(*edges_of(case)), rtol=1e-12, atol=1e-15)


def test_every_function_has_a_case_whose_bound_is_in_the_docs():
    page = (Path(__file__).parents[2] / "docs/scipy.md").read_text()
    assert [case.name for case in CASES if f"| `{case.name}` | {case.bound:.0e} |" not in page] == []
    tested = {getattr(special, case.name) for case in CASES}
    portable = {case.function for case in elementary.CASES}
    functions = tables_of("scipy_special")[0].functions
    assert [n for n, f in functions.items() if getattr(special, n) not in tested and f not in portable] == []


def test_the_quadrature_rule():
    with mp.workprec(120):
        nodes, weights = mp.gauss_quadrature(len(legendre.NODES), "legendre")
        assert tuple(float((1 + node) / 2) for node in nodes) == legendre.NODES
        assert tuple(float(weight / 2) for weight in weights) == legendre.WEIGHTS


@pytest.mark.slow
def test_counting():
    def model(rng):
        n, k = rng.integers(0, 9), rng.integers(-1, 9)
        return (
            *(special.comb(n, k, exact=True), special.comb(n, k, exact=True, repetition=True)),
            *(special.comb([n, 4.5], k, repetition=True), special.comb(n + 50.0, 20, exact=True)),
            *(special.perm(n, k, True), special.perm(n + 0.5, 1.5)),
            *(special.factorial([k, n], exact=True), special.factorial(k / 2)),
        )

    check_against_scipy(model, 40, rtol=1e-14)


@pytest.mark.slow
def test_sums_of_exponentials():
    def model(rng):
        a = rng.normal(800.0, 3.0, (2, 3))
        odd = np.array([[-math.inf, -math.inf], [math.inf, 1.0], [math.nan, 1.0], [0.0, -50.0]])
        return (
            *(special.logsumexp(a), special.logsumexp(a, 0, b=[[2], [0]]), special.softmax(a, axis=1)),
            *special.logsumexp([1, 2], b=[1, -1], return_sign=True),
            *(visible(special.logsumexp(odd, -1, keepdims=True)), special.log_softmax([1, a[0, 0]])),
        )

    check_against_scipy(model, 2)


@pytest.mark.slow
def test_arrays_and_lists_broadcast():
    check_against_scipy(lambda rng: special.xlogy(rng.random(3), [[1], [2]]), 2)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (lambda rng: special.comb(4.5, 2, exact=True), "N must be a whole number, not 4.5"),
        (lambda rng: special.comb([4], 2, exact=True), "single numbers with exact=True"),
        (lambda rng: special.factorial(rng.integers(21, 30), exact=True), "overflow"),
        (lambda rng: special.factorial(2, extend="complex"), "takes no argument `extend`"),
        (lambda rng: special.kn(0.5, 1.0), "takes a whole order"),
        (lambda rng: special.jv(1e7, 1.0), "at most 1e6"),
    ],
)
def test_refusals(model, message):
    assert_refused(model, message)
