"""`cmath` and NumPy's functions of complex numbers, against mpmath and the libraries themselves."""

import cmath
import math
import re
from pathlib import Path

import mpmath
import numpy as np
import pytest

import gpusim as gs
from gpusim.compiler.frontend.stand_ins import complexes
from gpusim.runtime.elementwise import apply
from tests.compiler.oracle import compiled, interpreted
from tests.targets import on_every_target

MANUAL = (Path(__file__).parents[2] / "docs" / "math.md").read_text(encoding="utf-8")
IN_CMATH = ("exp", "sqrt", "log", "log10", "sin", "cos", "tan", "sinh", "cosh", "tanh")
IN_CMATH += ("asin", "acos", "atan", "asinh", "acosh", "atanh")
FUNCTIONS = {name: getattr(cmath, name) for name in IN_CMATH}
FUNCTIONS |= {name: getattr(np, name) for name in ("log2", "log1p", "expm1", "exp2")}
CALLED = tuple(FUNCTIONS.values())
EXACT = {"log2": lambda z: mpmath.log(z, 2), "exp2": lambda z: 2**z}
MOST_ULPS_OF_MODULUS, MOST_ULPS_OF_A_PART = 3, 8
EDGES = (0.0, -0.0, 0.5, -0.5, 1.0, -1.0, 2.0, -2.0, math.inf, -math.inf, math.nan)


def every_function(x, y):
    z = complex(x, y)
    values = [function(z) for function in CALLED]
    return tuple([part for value in values for part in (value.real, value.imag)])


def by_name(points):
    parts = np.array(apply(every_function, points.real.copy(), points.imag.copy()))
    return dict(zip(FUNCTIONS, zip(parts[::2], parts[1::2], strict=True), strict=True))


def hard_points(count):
    """Anywhere, near the unit circle, near 0, near the branch points, and at the ends of the range."""
    rng = np.random.default_rng(1)

    def sizes(low, high):
        return rng.choice([-1, 1], count) * 10 ** rng.uniform(low, high, count)

    circle = np.exp(1j * rng.uniform(-4, 4, count)) * (1 + sizes(-17, -1))
    branches = rng.choice([1, -1, 1j, -1j], count) + sizes(-18, 0) + 1j * sizes(-18, 0)
    scattered = [sizes(*ends) + 1j * sizes(*ends) for ends in ((-1, 1), (-20, -2), (2, 30))]
    ends = [710.0 + 0.8j, -710.4 + 2j, 1.7e308 - 1.7e308j, -3e-310 + 1e-312j, 1 + 1e-200j, 1e200 + 1e-10j]
    return np.concatenate([circle, branches, *scattered, ends])


@pytest.mark.slow
def test_errors_are_as_stated():
    points = hard_points(12)
    for name, (reals, imags) in by_name(points).items():
        for z, real, imag in zip(points, reals, imags, strict=True):
            growth = z.imag if name in ("sin", "cos", "tan") else z.real
            is_inverse = name.startswith(("a", "log", "sqrt"))
            if (abs(growth) > 711 and not is_inverse) or (name == "exp2" and abs(z.imag) > 2):
                continue
            with mpmath.workprec(300 if abs(z.imag) > 1e-40 and abs(z.real) < 1e40 else 2400):
                exact = (EXACT.get(name) or getattr(mpmath, name))(mpmath.mpc(z))
                gap = abs(exact - mpmath.mpc(real, imag))
                assert gap <= MOST_ULPS_OF_MODULUS * max(2.0**-52 * abs(exact), 5e-324), (name, z)
                for part, found in ((exact.real, real), (exact.imag, imag)) if name in IN_CMATH else ():
                    assert abs(part - found) <= MOST_ULPS_OF_A_PART * math.ulp(found), (name, z)


@pytest.mark.slow
def test_branch_cuts_signed_zeros_and_infinities():
    points = np.array([complex(x, y) for x in EDGES for y in EDGES])
    found = by_name(points)
    for name in IN_CMATH:
        for z, *parts in zip(points.tolist(), *found[name], strict=True):
            try:
                expected = FUNCTIONS[name](z)
            except ValueError:
                with np.errstate(all="ignore"):
                    expected = getattr(np, re.sub("^a", "arc", name))(z)
            if name in ("tan", "tanh") and not cmath.isfinite(z) and 0 in (z.real, z.imag):
                continue  # C11 changed these, and libraries differ.
            for part, wanted in zip(parts, (expected.real, expected.imag), strict=True):
                # C99 leaves a sign open beside a NaN, and where an angle is infinite.
                is_open = cmath.isnan(z) or cmath.isnan(expected) or (cmath.isinf(z) and name[0] in "esct")
                assert abs(part) == pytest.approx(abs(wanted), rel=1e-14, abs=0, nan_ok=True), (name, z)
                assert is_open or math.copysign(1, part) == math.copysign(1, wanted), (name, z)


def on_numbers(rng):
    x, k = rng.normal(), int(rng.integers(-3, 4))
    z, w = complex(x, rng.normal()), complex(rng.normal(), rng.normal())
    values = (
        *(cmath.exp(z), cmath.tan(z), cmath.asin(z), cmath.acosh(z), cmath.atanh(z), cmath.sqrt(k)),
        *(cmath.log(z, w), cmath.log(x, 2), cmath.phase(k), *cmath.polar(z), cmath.rect(x, k)),
        *(
            cmath.isnan(z + cmath.nanj),
            cmath.isinf(cmath.infj),
            cmath.isfinite(z),
            cmath.isclose(z, w, rel_tol=1),
        ),
        *(np.sin(z), np.cos(z), np.sqrt(z), np.log1p(z), np.abs(z), np.conj(z), np.conjugate(k), np.sign(z)),
        *(np.angle(z), np.angle(z, deg=True), np.real(z), np.imag(z), np.imag(x), np.isreal(k * 1j)),
        *(np.square(z), np.reciprocal(z), np.power(z, k), np.float_power(2, z), pow(z, 2), np.divide(x, z)),
        *(np.where(x > 0, z, 1), np.round(z, decimals=1), np.rint(z), np.complex128(x), np.complex64(z)),
        *(np.negative(z), np.equal(z, z), np.logical_and(z, k), np.iscomplex(z), np.subtract(k, z)),
        *(z**w, z**0.5, 2**z, (-1.5) ** w, (z / abs(z)) ** 101, (0 * z) ** 2.5),
    )
    return [part + 0.0 for value in values for part in (value.real, value.imag)]


@pytest.mark.slow
def test_every_target_agrees_with_the_libraries():
    actual = on_every_target(lambda device: compiled(on_numbers, 40, device=device))
    np.testing.assert_allclose(actual, interpreted(on_numbers, 40), rtol=1e-13, atol=1e-13)


@pytest.mark.slow
def test_keywords_work_across_arrays():
    def model(rng):
        a = rng.normal(size=3)
        return (
            np.round(a, decimals=2),
            np.clip(a, a_min=-1, a_max=a[::-1] + 9),
            np.clip(0.5, min=a),
            np.angle(a, deg=True),
        )

    np.testing.assert_array_equal(compiled(model, 9), interpreted(model, 9))


@pytest.mark.parametrize(
    ("use", "complaint"),
    [
        (lambda a: np.exp(a, out=a), "`out`.*assign"),
        (lambda a: np.hypot(a, a, a), "`out`"),
        (lambda a: np.sqrt(a, where=a > 0), "`where`.*np.where"),
        (lambda a: np.angle(a, degrees=1), "no argument `degrees`"),
        (lambda a: math.exp(1j * a[0]), "use cmath.exp"),
        (lambda a: cmath.rect(1j * a[0], 1), "takes real numbers"),
        (lambda a: np.clip(a[0], min=1j), "complex"),
    ],
)
def test_what_is_not_supported_is_refused(use, complaint):
    with pytest.raises(gs.ModelError, match=complaint):
        gs.replicate(lambda rng: use(rng.random(3)), 10, seed=1)


def test_the_manual_lists_numpys_complex_forms():
    assert set(complexes.NUMPYS_FORMS) <= set(re.findall(r"`(\w+)`", MANUAL))
