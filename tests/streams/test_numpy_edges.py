"""At the edges of its arguments, a method gives what NumPy's gives: the same type and shape, or error."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import gpusim as gs

INDEFINITE = [[1, 2], [2, 1]]
CALLS = [
    ("integers", (0, 0), {"size": 0}),
    ("integers", (5, 2), {"size": (2, 0), "dtype": np.int8}),
    ("integers", (300,), {"size": 0, "dtype": np.uint8}),
    ("integers", ([1, 2, 3], 0), {"size": 0}),
    ("integers", (0, 0), {"size": 0, "dtype": float}),
    ("integers", (0, 0), {"size": ()}),
    ("integers", (True,), {}),
    ("integers", ([False], [True]), {"endpoint": True, "dtype": bool}),
    ("integers", ([], []), {}),
    ("integers", (np.array(5),), {}),
    ("choice", (3,), {"p": np.float16([0.4, 0.4, 0.2])}),
    ("choice", (3, 2, False), {"p": np.float16([0.4, 0.4, 0.2])}),
    ("choice", (3,), {"p": np.float16([0.4, 0.4, 0.25])}),
    ("choice", (0, 0), {}),
    ("choice", (np.empty((3, 0)), 2), {}),
    ("multivariate_normal", ([0, 0], INDEFINITE), {"method": "cholesky"}),
    ("multivariate_normal", ([0, 0], INDEFINITE), {"method": "cholesky", "check_valid": "ignore"}),
    ("normal", (Fraction(1, 2), Decimal(2)), {}),
    ("normal", ([2**70, 1],), {}),
    ("normal", (np.array(0.0), 0), {}),
    ("normal", (0, 1, ()), {}),
    ("normal", (0, -1, 0), {}),
    ("normal", (1j,), {}),
    ("random", (), {"out": np.empty(())}),
    ("binomial", ([], 0.5), {}),
    ("dirichlet", ([],), {}),
    ("dirichlet", ([], 3), {}),
    ("multivariate_hypergeometric", ([], 0, 3), {}),
    ("multivariate_hypergeometric", ([], 1), {}),
    ("permutation", (0,), {}),
    ("bytes", (0,), {}),
]


def outcome(rng, name, arguments, keywords):
    try:
        drawn = getattr(rng, name)(*arguments, **keywords)
    except (TypeError, ValueError) as error:
        return type(error)
    return type(drawn), np.shape(drawn), np.asarray(drawn).dtype


@pytest.mark.parametrize("call", CALLS, ids=lambda call: call[0])
def test_an_edge_case_comes_out_as_in_numpy(call):
    assert outcome(gs.Generator(1), *call) == outcome(np.random.default_rng(1), *call)


def test_exact_numbers_are_taken_as_floats():
    exact, floats = (
        gs.Generator(1).normal([Fraction(1, 4)], Decimal("2.5")),
        gs.Generator(1).normal([0.25], 2.5),
    )
    assert np.array_equal(exact, floats)


def test_no_draws_move_nothing():
    rng = gs.Generator(1)
    rng.integers(0, size=0), rng.dirichlet([], 3)
    assert rng.state == gs.Generator(1).state
