"""Floating-point instructions against NumPy and exact fractions."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

from .snippets import run_snippets

EDGES = [0.0, 0.5, 1.0, 1.5, 2.5, 1 / 3, 300.7, 2.0**31, 2.0**32, 2.0**63, 2.0**64, 1e-40, 5e-324, math.inf]
EDGES += [-x for x in EDGES] + [math.nan]
WHOLE = {"rni": np.rint, "rzi": np.trunc, "rmi": np.floor, "rpi": np.ceil}

pytestmark = pytest.mark.usefixtures("cuda", "quiet_numpy")
both_widths = pytest.mark.parametrize("n", [32, 64])


@pytest.fixture
def quiet_numpy():
    with np.errstate(all="ignore"):
        yield


def edge_rows(n):
    return np.array([(a, b, 0) for a, b in itertools.product(EDGES, repeat=2)], f"f{n // 8}")


def check(expected, rows):
    """Compare bits, except that any NaN stands for any other."""
    results = run_snippets(expected, rows.view(f"u{rows.itemsize}"))
    for snippet, values in expected.items():
        actual = np.array(results[snippet], f"u{values.itemsize}").view(values.dtype)
        np.testing.assert_array_equal(actual, values, snippet)
        numbers = values == values
        np.testing.assert_array_equal(np.signbit(actual[numbers]), np.signbit(values[numbers]), snippet)


def rounded(exact, mode, dtype):
    guess = dtype(float(exact))
    near = [np.nextafter(guess, dtype(-np.inf)), guess, np.nextafter(guess, dtype(np.inf))]
    below = max(x for x in near if Fraction(float(x)) <= exact)
    above = min(x for x in near if Fraction(float(x)) >= exact)
    nearest = min(below, above, key=lambda x: (abs(Fraction(float(x)) - exact), x.view(f"u{x.itemsize}") % 2))
    return {"rn": nearest, "rm": below, "rp": above, "rz": below if exact > 0 else above}[mode]


@both_widths
def test_arithmetic_on_special_values(n):
    rows = edge_rows(n)
    a, b, _ = rows.T
    one, two = f"f{n} d{n}, a{n}", f"f{n} d{n}, a{n}, b{n}"
    zeros = (a == 0) & (b == 0)
    expected = {
        f"add.rn.{two}": a + b,
        f"sub.rn.{two}": a - b,
        f"mul.rn.{two}": a * b,
        f"div.rn.{two}": a / b,
        f"rcp.rn.{one}": 1 / a,
        f"sqrt.rn.{one}": np.sqrt(a),
        f"abs.{one}": abs(a),
        f"neg.{one}": -a,
        f"copysign.{two}": np.copysign(b, a),
        f"min.{two}": np.where(zeros, -(-a - b), np.fmin(a, b)),
        f"max.{two}": np.where(zeros, a + b, np.fmax(a, b)),
    }
    check(expected | {f"cvt.{mode}.f{n}.{one}": whole(a) for mode, whole in WHOLE.items()}, rows)


@both_widths
def test_comparisons_and_classes(n):
    rows = edge_rows(n)
    a, b, _ = rows.T
    unordered = np.isnan(a) | np.isnan(b)
    ordered = {
        "eq": a == b,
        "ne": (a != b) & ~unordered,
        "lt": a < b,
        "le": a <= b,
        "gt": a > b,
        "ge": a >= b,
    }
    truths = ordered | {f"{name}u": truth | unordered for name, truth in ordered.items()}
    truths |= {"num": ~unordered, "nan": unordered}
    subnormal = (a != 0) & (abs(a) < np.finfo(a.dtype).tiny)
    classes = {"finite": np.isfinite(a), "infinite": np.isinf(a), "notanumber": np.isnan(a)}
    classes |= {"number": a == a, "subnormal": subnormal, "normal": np.isfinite(a) & ~subnormal}
    tests = {f"setp.{name}.f{n} p, a{n}, b{n}": truth for name, truth in truths.items()}
    tests |= {f"testp.{name}.f{n} p, a{n}": truth for name, truth in classes.items()}
    check({f"{test}; selp.u32 d32, 1, 0, p": truth.astype("u4") for test, truth in tests.items()}, rows)


@both_widths
def test_conversions_to_integers_saturate(n):
    rows = edge_rows(n)
    expected = {}
    for (mode, whole), sign, bits in itertools.product(WHOLE.items(), "su", (16, 32, 64)):
        limits = np.iinfo(f"{'i' if sign == 's' else 'u'}{bits // 8}")
        if_nan = 2 ** (bits - 1) if 64 in (n, bits) else 0
        values = [
            int(min(max(x, limits.min), limits.max)) % 2**bits if x == x else if_nan
            for x in whole(rows[:, 0]).tolist()
        ]
        expected[f"cvt.{mode}.{sign}{bits}.f{n} d{bits}, a{n}"] = np.array(values, f"u{bits // 8}")
    check(expected, rows)


@both_widths
def test_every_rounding_mode(n):
    dtype = np.dtype(f"f{n // 8}").type
    rows = np.random.default_rng(1).normal(size=(30, 3)).astype(dtype)
    a, b, c = np.array([[Fraction(x) for x in column] for column in rows.T.tolist()])
    exact_results = {
        f"add.{{}}.f{n} d{n}, a{n}, b{n}": (a + b, dtype),
        f"mul.{{}}.f{n} d{n}, a{n}, b{n}": (a * b, dtype),
        f"div.{{}}.f{n} d{n}, a{n}, b{n}": (a / b, dtype),
        f"fma.{{}}.f{n} d{n}, a{n}, b{n}, c{n}": (a * b + c, dtype),
        f"cvt.{{}}.f{n}.u{n} d{n}, a{n}": (rows[:, 0].view(f"u{n // 8}").tolist(), dtype),
        f"cvt.{{}}.f{n}.s{n} d{n}, a{n}": (rows[:, 0].view(f"i{n // 8}").tolist(), dtype),
    }
    if n == 64:
        exact_results["cvt.{}.f32.f64 d32, a64"] = a, np.float32
    expected = {
        snippet.format(mode): np.array([rounded(x, mode, result_type) for x in exact])
        for snippet, (exact, result_type) in exact_results.items()
        for mode in ("rz", "rm", "rp", "rn")
    }
    check(expected, rows)


def test_float32_arithmetic_has_one_nan():
    snippet = "add.rn.f32 d32, a32, b32"
    assert run_snippets([snippet], [(0xFFC00123, 0, 0)])[snippet] == [0x7FFFFFFF]
