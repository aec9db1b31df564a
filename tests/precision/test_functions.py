"""The float32 functions against float64, and against the errors that docs/gpus.md states."""

import math
import re
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from gpusim.kernels import single_variates
from gpusim.kernels.math import singles
from gpusim.kernels.primitives import single, single_fma, word
from gpusim.kernels.python.single_forms import NAMES
from gpusim.runtime.elementwise import apply
from tests.targets import bits, on_every_target

PAGE = (Path(__file__).parents[2] / "docs" / "gpus.md").read_text()
STATED = {
    name: float(error)
    for names, error in re.findall(r"^\| (`.*`) \| ([\d.]+) \|$", PAGE, re.M)
    for name in re.findall(r"\w+", names)
}
NUMPY_NAMES = {"atan": "arctan", "pow": "power"}
UNARY = tuple(getattr(singles, name) for name in STATED if name != "pow")
SPECIAL = [0.0, -0.0, 1.0, -1.0, 2.0, -3.0, 0.5, np.inf, -np.inf, np.nan, 1e-45, 3.4e38, 88.72, 88.73, -103.9]


def all_functions(x, y):
    return (*[float(function(single(x))) for function in UNARY], float(singles.pow(single(x), single(y))))


def arguments(count):
    rng = np.random.default_rng(1)
    with np.errstate(invalid="ignore"):
        anywhere = rng.integers(2**32, size=count, dtype=np.uint32).view(np.float32).astype(float)
    near_zeros = rng.integers(20_000, size=count) * (np.pi / 2)
    spans = [rng.uniform(-reach, reach, count) for reach in (0.5, 2, 12, 150)]
    x = np.concatenate([anywhere, near_zeros, *spans])
    y = rng.uniform(-1, 1, len(x)) * rng.choice([1, 4, 33, 200], len(x))
    pairs = np.meshgrid(SPECIAL, SPECIAL)
    return [
        np.float32(np.r_[pair.ravel(), rest]).astype(float) for pair, rest in zip(pairs, (x, y), strict=True)
    ]


def ulps(found, exact):
    """Zeros, infinities and NaNs must be just those of rounding the exact value."""
    with np.errstate(all="ignore"):
        nearest = np.float32(exact).astype(float)
        is_special = ~np.isfinite(nearest) | (exact == 0)
        assert bits(found[is_special]) == bits(nearest[is_special])
        spacing = 2.0 ** np.maximum(np.frexp(exact)[1] - 24, -149)
        return np.where(is_special, 0.0, np.abs(found - exact) / spacing)


@pytest.mark.slow
def test_each_function_keeps_its_stated_error():
    assert set(STATED) == {*NAMES, "log", "pow"}
    x, y = arguments(200_000)
    names = [function.__name__ for function in UNARY] + ["pow"]
    worst = {}
    for name, found in zip(names, apply(all_functions, x, y), strict=True):
        with np.errstate(all="ignore"):
            exact = getattr(np, NUMPY_NAMES.get(name, name))(*(x, y)[: 1 + (name == "pow")])
        worst[name] = ulps(found, exact).max()
    assert {name: error for name, error in worst.items() if not error <= STATED[name]} == {}


@pytest.mark.slow
def test_every_target_gives_the_same_bits():
    x, y = arguments(300)
    on_every_target(lambda device: apply(all_functions, x, y, device=device), widths=(1, 16))


def test_a_folded_fma_rounds_once():
    """In float64 this sum lands on a tie between two float32s."""
    a, b, c = 1 + 2.0**-12, 1 + 2.0**-12, 2.0**-80
    assert Fraction(a) * Fraction(b) == 1 + Fraction(2**-11) + Fraction(2**-24)
    assert (single_fma(a, b, c), single_fma(a, b, -c)) == (1 + 2**-11 + 2**-23, 1 + 2**-11)


def variates(both):
    makers = (single_variates.uniforms, single_variates.exponentials)
    first = [float(make(word(both), word(0))[0]) for make in makers]
    return (*first, *[float(z) for z in single_variates.normals(word(both), word(0))[:2]])


def test_the_variates_follow_their_formulas_to_both_ends():
    rng, ends = np.random.default_rng(2), np.arange(3000)
    first = np.r_[ends, 2**32 - 1 - ends, rng.integers(2**32, size=200_000)]
    second = rng.integers(2**32, size=len(first))
    uniform, exponential, *normals = apply(variates, first | second << 32)
    u = (first + 0.5) / 2**32
    assert uniform.min() > 0 and uniform.max() < 1
    assert np.abs(uniform / u - 1).max() < 2e-7
    assert np.abs(exponential / -np.log(u) - 1).max() < 2.5e-7
    radius, angle = np.sqrt(-2 * np.log(uniform)), math.tau * (second % 2**23 | 1) / 2**23
    for found, exact in zip(normals, (np.cos(angle), np.sin(angle)), strict=True):
        assert np.abs(found / radius - exact).max() < 1e-6
