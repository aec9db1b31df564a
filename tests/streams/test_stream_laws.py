"""`rng.draw(law)` in a user's own Numba code."""

import math
import os
import subprocess
import sys

import numba
import numpy as np
import pytest
from numba.core.errors import TypingError
from scipy import stats

import gpusim as gs
from tests.streams import kernels

WEIGHTS = np.array([0.2, 0.5, 0.9])


def slow_ppf(u):
    """Its array is too long for the stack, and its loop long enough to look for an interrupt."""
    powers = gs.scratch(100)
    for k in range(20_000):
        powers[k % 100] += u
    return powers[int(100 * u)]


DICE = gs.Discrete([1, 2, 3], values=[10, 20, 30])
# More than the 64 KB of CUDA's constant memory.
DATA = gs.Empirical(np.arange(9000) ** 0.5)
DENSITY = gs.from_density(lambda x: x * x, (0, 2))
INVERSION = gs.Inversion(lambda u: -math.log(u) * WEIGHTS[int(3 * u)])
REJECTION = gs.Rejection(gs.Uniform(0, 3), lambda y: WEIGHTS[int(y)])
MIXTURE = gs.Mixture([gs.Histogram([0, 1, 3], [1, 2]), gs.Truncated(gs.Normal(), 1, 2)], [1, 1])
SCIPY = gs.from_scipy(stats.nbinom(3, 0.4))
SLOW = gs.Inversion(slow_ppf)
PLANE = gs.MultivariateNormal([1, 2], [[1, 0.5], [0.5, 2]])
COUNTS = gs.Multinomial(5, [0.5, 0.5])
SPACE = gs.MultivariateNormal(np.arange(12), np.eye(12))


def scalars(rng, out):
    out[0] = rng.draw(DICE)
    out[1] = rng.draw(DATA)
    out[2] = rng.draw(DENSITY)
    out[3] = rng.draw(INVERSION)
    out[4] = rng.random()
    out[5] = rng.draw(REJECTION)
    out[6] = rng.child("a").draw(dist=MIXTURE)
    out[7] = rng.draw(SCIPY)


def with_arrays(rng, out):
    out[0], out[1] = rng.draw(PLANE)
    out[2] = rng.draw(SLOW)
    out[3] = rng.draw(SPACE)[11]
    out[4] = rng.draw(COUNTS)[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("draws", "width", "engine"),
    [(scalars, 8, "philox"), (scalars, 8, "tinymt"), (with_arrays, 5, "mt19937")],
)
def test_laws_give_the_draws_of_replicate(draws, width, engine, cuda):
    expected = kernels.replicated(draws, width, engine)
    assert np.array_equal(kernels.under_njit(draws, width, engine, fastmath=True), expected)
    assert np.array_equal(kernels.under_cuda(cuda, draws, width, engine), expected)


@pytest.mark.slow
def test_a_helper_takes_each_law_that_it_is_given():
    first, second = gs.Binomial(10, 0.5), gs.Binomial(12, 0.25)
    one = numba.njit(lambda rng, law: rng.draw(law))

    @numba.njit(parallel=True)
    def run(out):
        for i in numba.prange(len(out)):
            rng = gs.stream(kernels.KEY, i)
            out[i, 0], out[i, 1], out[i, 2] = one(rng, first), one(rng, second), rng.binomial(7, 0.5)

    def draws(rng, out):
        out[0], out[1], out[2] = rng.draw(first), rng.draw(second), rng.binomial(7, 0.5)

    out = np.zeros((kernels.ITEMS, 3))
    run(out)
    assert np.array_equal(out, kernels.in_python(draws, 3))


CACHED = """
import sys, numba, gpusim as gs

LAW = gs.Empirical([1.5, 2.5, 4.0])
GIVEN = gs.Constant(float(sys.argv[1]))

@numba.njit(cache=True)
def from_table(i):
    return gs.stream(1, i, engine="minstd").draw(LAW)

@numba.njit(cache=True)
def helper(rng, law):
    return rng.draw(law)

assert [from_table(i) for i in range(9)] == [gs.stream(1, i, engine="minstd").draw(LAW) for i in range(9)]
print(len(from_table.stats.cache_hits), numba.njit(lambda: helper(gs.stream(1, 0), GIVEN))())
"""


@pytest.mark.slow
def test_numbas_cache_keeps_the_tables_and_never_confuses_two_laws(tmp_path):
    (tmp_path / "cached.py").write_text(CACHED)
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    for number, printed in (("1", "0 1.0\n"), ("2", "1 2.0\n")):
        command = [sys.executable, tmp_path / "cached.py", number]
        assert subprocess.check_output(command, env=environment, text=True) == printed


@pytest.mark.slow
def test_a_fault_in_a_law_moves_the_stream_on(cuda):
    law = gs.Inversion(lambda u: u if u < 0.3 else math.nan)

    def draws(rng, out):
        while not rng.draw(law) >= 0.0:
            out[0] += 1

    def misses(rng, out):
        while not rng.random() < 0.3:
            out[0] += 1

    with pytest.raises(ValueError, match=r"ppf\(\.\.\.\) is NaN"):
        kernels.under_njit(draws, 1, "tinymt")
    assert np.array_equal(
        kernels.under_cuda(cuda, draws, 1, "tinymt"), kernels.in_python(misses, 1, "tinymt")
    )


WIDE = gs.Dirichlet(np.ones(257))
GREEDY = gs.Inversion(lambda u: gs.scratch(20_000)[int(u * 20_000)])
PROCESS = gs.PoissonProcess(1.0)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda: gs.stream(1, 0).draw(gs.Normal(0, 1)), "gpusim.Normal cannot be called in Numba code"),
        (lambda: gs.stream(1, 0, engine=gs.LCG(5, 3, 16)).raw(), "gpusim.LCG cannot be called"),
        (
            lambda: gs.stream(1, 0).arrivals(gs.NHPP.table(WEIGHTS, WEIGHTS), 1),
            "gpusim.NHPP cannot be called",
        ),
        (lambda: gs.stream(1, 0).draw(1.0), "must be a gpusim law"),
        (lambda: gs.stream(1, 0).draw(PROCESS), "a distribution is needed"),
        (lambda: gs.stream(1, 0).draw(DICE, 3), "takes no `size`"),
        (lambda: gs.stream(1, 0).dirichlet(WEIGHTS), "make its object outside"),
        (lambda: gs.stream(1, 0).draw(WIDE), "at most 256 numbers"),
        (lambda: gs.stream(1, 0).draw(GREEDY), "scratch space"),
        (lambda: gs.stream(1, 0).arrivals(DICE, 1), "an arrival process is needed"),
        (lambda: gs.stream(1, 0).arrivals(PROCESS), "needs a horizon or a count"),
    ],
)
def test_refusals(function, message):
    with pytest.raises(TypingError, match=message):
        numba.njit(function)()


def test_a_law_cannot_come_from_python_or_be_made_on_cuda(cuda):
    def draw(law):
        gs.stream(1, 0).draw(law)

    def make(out):
        out[0] = gs.stream(1, 0).draw(gs.Normal(0, 1))

    with pytest.raises(TypingError, match="cannot be passed from Python"):
        numba.njit(draw)(DICE)
    with pytest.raises(ValueError, match="cannot be passed from Python"):
        cuda.jit(draw)[1, 1](DICE)
    with pytest.raises(TypingError, match="cannot be called in Numba code"):
        cuda.jit(make)[1, 1](cuda.device_array(1))
