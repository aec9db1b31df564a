"""Functions that have no error at all, and results that are exact because a float can hold them."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

from gpusim.kernels import math as portable

from .evaluate import assert_identical, evaluate
from .ranges import ANY, SPECIAL, SPECIAL_PAIRS, binades, either_sign, pairs, similar_pairs, uniform, whole

pytestmark = pytest.mark.slow

COUNT = 2000


@pytest.fixture
def rng():
    return np.random.default_rng(2)


def ieee_remainder(x, y):
    return math.nan if math.isinf(x) or y == 0 else math.remainder(x, y)


@pytest.mark.parametrize(
    ("function", "reference"),
    [
        (portable.fmod, np.fmod),
        (portable.remainder, np.vectorize(ieee_remainder)),
        (portable.nextafter, np.vectorize(math.nextafter)),
    ],
    ids=["fmod", "remainder", "nextafter"],
)
def test_exact_functions_of_two_floats(function, reference, rng):
    ties = pairs(whole(-50, 50), whole(-9, 9))
    decimals = pairs(whole(0, 1000), lambda rng, count: rng.integers(1, 20, count) / 10)
    sources = [pairs(ANY, ANY), similar_pairs, ties, decimals, pairs(uniform(0, 2.0**54), uniform(1, 8))]
    x, y = np.hstack([SPECIAL_PAIRS, *(source(rng, COUNT) for source in sources)])
    with np.errstate(all="ignore"):
        expected = reference(x, y)
    assert_identical(evaluate(function, x, y), expected, x, y)


def take_apart(x):
    mantissa, exponent = portable.frexp(x)
    fraction, whole_part = portable.modf(x)
    return mantissa, exponent, fraction, whole_part, portable.ulp(x)


def test_frexp_modf_and_ulp(rng):
    x = np.hstack([SPECIAL, ANY(rng, COUNT), rng.uniform(-9, 9, COUNT)])
    expected = np.transpose([(*math.frexp(value), *math.modf(value), math.ulp(value)) for value in x])
    for results, column in zip(evaluate(take_apart, x), expected, strict=True):
        assert_identical(results, column, x)


def test_ldexp_rounds_once(rng):
    shifts = [0, 1, 1023, 1024, -1022, -1023, -1074, -1075, 2097, -2098, 2**63 - 1, -(2**63)]
    spread = ANY(rng, COUNT)
    to_subnormal = rng.integers(-1080, -1015, COUNT) - np.frexp(spread)[1]
    x = np.hstack([np.repeat(SPECIAL, len(shifts)), spread, spread])
    i = np.hstack([np.tile(shifts, len(SPECIAL)), rng.integers(-2200, 2200, COUNT), to_subnormal])
    with np.errstate(all="ignore"):
        expected = np.ldexp(x, i.clip(-5000, 5000).astype(np.int32))
    assert_identical(evaluate(portable.ldexp, x, i), expected, x, i)


def test_round_digits_equals_python(rng):
    spread = either_sign(binades(-1020, 1023))(rng, COUNT)
    rows = [
        (2.675, 2),
        *itertools.product(SPECIAL, [0, 1, -1, 22, 23, -23, 300, 323, 324, -309, 2**62, -(2**62)]),
        *((k / 1000, 2) for k in range(-2000, 2000, 5)),
        *((k / 64, digits) for k in range(-64, 64) for digits in range(6)),
        *((5.0 * k, digits) for k in range(-100, 100) for digits in (-1, -2)),
        *((float(f"{k}5e{e}"), -e - 1) for k in range(1, 30) for e in range(-30, 30)),
        *zip(rng.uniform(-100, 100, COUNT), rng.integers(-3, 20, COUNT), strict=True),
        *zip(spread, rng.integers(-1, 18, COUNT) - np.log10(abs(spread)).astype(int), strict=True),
    ]
    x, digits = zip(*rows, strict=True)
    expected = [round(float(value), int(places)) for value, places in rows]
    assert_identical(evaluate(portable.round_digits, x, digits), expected, x, digits)


def test_round_digits_overflows_to_infinity():
    assert evaluate(portable.round_digits, [1.7e308, -1.7e308], [-308, -308]).tolist() == [
        math.inf,
        -math.inf,
    ]


def test_pow_is_exact_where_a_float_holds_the_result(rng):
    rows = [(2.0, k, Fraction(2) ** k) for k in range(-1074, 1024)]
    rows += [(10.0, k, 10**k) for k in range(23)]
    rows += [(n, k, n**k) for n in range(-200, 2000) for k in range(2, 34) if abs(n**k) < 2**53]
    rows += [(n * n, k / 2, n**k) for n in range(2, 2000) for k in (1, 3)]
    rows += [(x, 1, x) for x in ANY(rng, COUNT)]
    x, y, expected = np.array(rows, dtype=float).T
    assert_identical(evaluate(portable.pow, x, y), expected, x, y)


@pytest.mark.parametrize(
    ("function", "rows"),
    [
        (portable.exp2, [(k, Fraction(2) ** k) for k in range(-1074, 1024)]),
        (portable.log2, [(Fraction(2) ** k, k) for k in range(-1074, 1024)]),
        (portable.log10, [(Fraction(10) ** k, k) for k in range(-307, 309)]),
        (portable.cbrt, [(n**3, n) for n in range(-1000, 5000)]),
        (portable.gamma, [(n, math.factorial(n - 1)) for n in range(1, 24)]),
        (portable.hypot, [(m * m - n * n, 2 * m * n, m * m + n * n) for m in range(40) for n in range(m)]),
    ],
    ids=["exp2", "log2", "log10", "cbrt", "gamma", "hypot"],
)
def test_whole_number_identities(function, rows):
    *arguments, expected = np.array(rows, dtype=float).T
    assert_identical(evaluate(function, *arguments), expected, *arguments)
