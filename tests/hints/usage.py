"""Calls as a user writes them. `test_hints.py` gives them to mypy, and also runs them."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, assert_type

import numpy as np
from numpy.typing import NDArray

import gpusim as gs

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

rng = gs.Generator(1)
means: Floats = np.array([1.0, 2.0])
singles: NDArray[np.float32] = np.empty(2, np.float32)
counts: Ints = np.array([1, 2])

# Floats
assert_type(rng.normal(), float)
assert_type(rng.normal(np.float32(1), np.int64(2), None), float)
assert_type(rng.normal(size=3), Floats)
assert_type(rng.normal(0, 1, (2, np.int64(3))), Floats)
assert_type(rng.normal(size=()), Floats)
assert_type(rng.normal(size=counts), Floats)
assert_type(rng.normal(means), Floats)
assert_type(rng.normal(singles), Floats)
assert_type(rng.normal(scale=means), Floats)
assert_type(rng.normal(0, [[1, 2.5]]), Floats)
assert_type(rng.normal(range(2), (1, 2), 2), Floats)
assert_type(rng.normal(dtype=np.float32), float)
assert_type(rng.normal(size=3, dtype=np.float32), NDArray[np.float32])
assert_type(rng.random(3, singles.dtype), NDArray[np.float32])
assert_type(rng.random(3, float), Floats)
assert_type(rng.random(3, np.float64), Floats)
assert_type(rng.random(3, "float32"), NDArray[np.floating])
assert_type(rng.normal(out=means.copy()), Floats)
assert_type(rng.random(None, np.float32, singles), NDArray[np.float32])


def either(loc: float | Floats, size: int | None) -> None:
    assert_type(rng.normal(loc), float | Floats)
    assert_type(rng.normal(size=size), float | Floats)


either(1.0, 3)
either(means, None)

# Integers
assert_type(rng.poisson(3.0), int)
assert_type(rng.poisson(means), Ints)
assert_type(rng.poisson(out=counts.copy()), Ints)
assert_type(rng.geometric(0.5, start=[0, 1]), Ints)
assert_type(rng.integers(5), np.int64)
assert_type(rng.integers(1, 6, 3, int, True), Ints)
assert_type(rng.integers(0, counts), Ints)
assert_type(rng.integers(5, dtype=np.uint8), np.uint8)
assert_type(rng.integers(5, size=2, dtype=np.uint8), NDArray[np.uint8])
assert_type(rng.integers(2, dtype=bool), np.bool_)
assert_type(rng.integers(5, dtype="u1"), np.integer | np.bool_)
assert_type(rng.raw(), np.unsignedinteger)
assert_type(gs.Generator.classic("drand48", 1).raw(2), NDArray[np.unsignedinteger])

# Vectors, choices and shuffles
assert_type(rng.multivariate_normal(means, np.eye(2)), Floats)
assert_type(rng.dirichlet([1, 2], out=np.empty_like(means)), Floats)
assert_type(rng.multinomial(5, [0.5, 0.5], 3), Ints)
assert_type(rng.multivariate_hypergeometric(counts, np.int64(2)), Ints)
assert_type(rng.choice(5), int)
assert_type(rng.choice(5, 2, replace=False), Ints)
assert_type(rng.choice(["a", "b"], p=[0.5, 0.5]), np.str_)
assert_type(rng.choice(["a", "b"], 3), NDArray[np.str_])
assert_type(rng.choice([True, False]), np.bool_)
assert_type(rng.choice(range(3)), np.int64)
assert_type(rng.choice([1, 2.5]), np.float64)
assert_type(rng.choice(np.ones(3, np.float32)), np.float32)
assert_type(rng.choice(singles, size=3), NDArray[np.float32])
assert_type(rng.choice([(1, 2), (3, 4)]), Any)
assert_type(rng.permutation(3), Ints)
assert_type(rng.permutation(singles), NDArray[np.float32])
assert_type(rng.permuted([1.0, 2.0]), Floats)
assert_type(rng.permuted(counts, out=means.copy()), Floats)
assert_type(rng.bytes(np.int64(3)), bytes)

# Streams and arrivals
assert_type(rng.spawn(np.int64(2))[0].child("a").advance(1), gs.Generator)
paths = rng.arrivals(gs.PoissonProcess(np.int64(2)), 5, paths=2)
assert_type(paths, gs.Paths)
assert_type(paths[np.int64(0)], Floats)
assert_type(paths.counts, Ints)
item: gs.Generator = gs.stream(rng.key, np.int64(0))
assert_type(gs.stream(rng.key, 0).normal(), float)
assert_type(gs.stream(rng.key, 0).arrivals(gs.PoissonProcess(2), 5), Iterator[float])


def face(u: float) -> int:
    return math.ceil(6 * u)


# Laws
normal, die = gs.Normal(np.float32(1), 2), gs.Integers(1, np.int64(7), method="inversion")
assert_type(normal.scale, float)
assert_type(rng.draw(normal), float)
assert_type(rng.draw(normal, 3), Floats)
assert_type(rng.draw(normal, out=means.copy()), Floats)
assert_type(normal.ppf(0.5), float)
assert_type(normal.ppf(means / 4), Floats)
assert_type(rng.draw(die), np.int64)
assert_type(rng.draw(die, size=3), Ints)
assert_type(die.ppf(0.5), int)
assert_type(die.ppf([0.5]), Ints)
assert_type(rng.draw(gs.Dirichlet([1, 2])), np.ndarray[tuple[int], np.dtype[np.float64]])
assert_type(rng.draw(gs.Multinomial(1e3, [0.5, 0.5]), 2), Ints)
assert_type(rng.draw(gs.Constant(1)), np.int64)
assert_type(rng.draw(gs.Constant(1.5)), float)
assert_type(rng.draw(gs.Discrete([1, 2])), np.int64)
assert_type(rng.draw(gs.Discrete([1, 2], counts)), np.int64)
assert_type(rng.draw(gs.Discrete([1, 2], means)), float)
assert_type(rng.draw(gs.Discrete([1, 2], ["a", "b"])), str)
assert_type(rng.draw(gs.Discrete([1, 2], [(1, 2), (3, 4)])), tuple[int, int])
assert_type(gs.Discrete([1, 2], ["a", "b"]).ppf(0.5), str)
assert_type(rng.draw(gs.Empirical([1, 2])), np.int64)
assert_type(rng.draw(gs.Empirical(counts, "linear")), float)
assert_type(rng.draw(gs.Empirical(means), 2), Floats)
assert_type(rng.draw(gs.Histogram([0, 1], [1])), float)
assert_type(rng.draw(gs.Mixture([normal, gs.Exponential()], [1, 1])), float)
assert_type(rng.draw(gs.Mixture([normal, die], [1, 1])), float | np.int64)
assert_type(rng.draw(gs.Convolution([die, die])), np.int64)
assert_type(rng.draw(gs.Truncated(die, 2)), np.int64)
assert_type(rng.draw(gs.Truncated(normal, high=2)), float)
assert_type(rng.draw(gs.Inversion(face)), np.int64)
assert_type(rng.draw(gs.Inversion(lambda u: u * u)), float)
assert_type(rng.draw(gs.Rejection(die, lambda k: k / 6)), np.int64)
assert_type(rng.draw(gs.Rejection.box(lambda x: x, 0, 1, 1)), float)
assert_type(gs.from_density(lambda x: x, (0, 1)).area, float)
any_laws: list[gs.Distribution] = [normal, die]
of_floats: gs.Distribution[float] = normal

# Functions, containers, models and tests of a stream
assert_type(gs.normal_cdf(1), float)
assert_type(gs.normal_ppf([0.5]), Floats)
assert_type(gs.scratch(3), Floats)
assert_type(gs.tally((2, 3)), Floats)
assert_type(gs.scratch((2, 3), int), Ints)
assert_type(gs.scratch(3, bool), NDArray[np.bool_])
gs.Fifo(2).push(rng.integers(5))
line: gs.Fifo[int] = gs.Fifo(2)
line.push(1)
assert_type(line.pop(), int)
assert_type(gs.Calendar(2).schedule(rng.exponential(), rng.integers(3)), int)
assert_type(gs.LCG(np.int64(5), 3, 16).period, int)
assert_type(gs.quality.autocorrelation(rng, 1e3, lag=np.int64(2)).pvalue, float)


# Jobs
def square(x: float) -> float:
    return x * x


def powers(x: float) -> tuple[float, float]:
    return x, x * x


def scaled(x: float, p: Any) -> float:
    return float(p.a * x)


assert_type(gs.integrate(square, (0, 1), 1000, seed=1), gs.Estimate)
assert_type(gs.integrate(powers, (0, 1), 1000, seed=1), tuple[gs.Estimate, ...])
assert_type(gs.integrate(scaled, (0, 1), 1000, over={"a": [1, 2]}, seed=1), gs.Sweep)
assert_type(gs.expect(square, gs.Uniform(), n=1000, seed=1, method="plain"), gs.Estimate)
assert_type(gs.expect(powers, gs.Uniform(), n=1000, seed=1), tuple[gs.Estimate, ...])
assert_type(gs.expect(scaled, gs.Uniform(), n=1000, over=[{"a": 1}], seed=1), gs.Sweep)
assert_type(gs.stream(1, 2).item, int)
assert_type(gs.stream(1, 2).child("a").item, int)
gs.verify(lambda rng: rng.random(), 2, seed=1)

if TYPE_CHECKING:
    gs.integrate(square, (0, 1), sed=1)  # type: ignore[call-overload]

    class OnTheGpu:
        __cuda_array_interface__: dict[str, Any]

    assert_type(rng.normal(out=OnTheGpu()), OnTheGpu)

    # Strict mypy reports each of these comments unless the call is refused.
    rng.normal(sigma=1.0)  # type: ignore[call-overload]
    rng.normal(1j)  # type: ignore[call-overload]
    rng.normal(size=2.5)  # type: ignore[call-overload]
    rng.normal(out=[0.0])  # type: ignore[call-overload]
    rng.beta(1.0)  # type: ignore[call-overload]
    rng.draw(gs.Normal)  # type: ignore[call-overload]
    gs.Normal([1.0])  # type: ignore[arg-type]
    of_floats = die  # type: ignore[assignment]
