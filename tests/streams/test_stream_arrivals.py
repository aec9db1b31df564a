"""`rng.arrivals` in a user's own Numba code."""

import math

import numba
import numpy as np
import pytest
from numba.core.errors import NumbaError

import gpusim as gs
from tests.streams import kernels

POISSON = gs.PoissonProcess(2.0)
THINNED = gs.NHPP(lambda t: 2 + math.sin(t), bound=3)
RENEWAL = gs.Renewal(gs.Lognormal(-1.0, 0.5))
MODULATED = gs.MMPP([1, 5], [[0, 1], [2, 0]])
INVERTED = gs.NHPP.table([0, 1, 4], [3, 1], method="inversion")
WIDTH = 6


def paths(rng, out):
    """Nested, interleaved with other draws and with each other, and left early."""
    for t in rng.arrivals(THINNED, 5.0):
        out[0] += t + rng.normal()
        for s in rng.arrivals(RENEWAL, t, count=3):
            out[1] += s
    times = rng.arrivals(MODULATED, math.inf)
    out[2] = rng.random()
    for k, t in enumerate(rng.arrivals(INVERTED, count=50)):
        out[3] += next(times) - t
        if k == 3:
            break
    out[4] = next(rng.arrivals(POISSON, 0.4), -1.0)
    out[5] = rng.random()


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["philox", "mt19937"])
def test_paths_give_the_times_of_replicate(engine, cuda):
    expected = kernels.replicated(paths, WIDTH, engine)
    assert 0 < np.count_nonzero(expected[:, 4] == -1.0) < len(expected)
    assert np.array_equal(kernels.under_njit(paths, WIDTH, engine), expected)
    assert np.array_equal(kernels.under_cuda(cuda, paths, WIDTH, engine), expected)
    assert np.array_equal(kernels.in_python(paths, WIDTH, engine), expected)


@pytest.mark.slow
def test_a_helper_moves_the_callers_path_on():
    take = numba.njit(lambda times: next(times))

    def draws(rng, out):
        times = rng.child("calls").arrivals(POISSON, count=3)
        out[0] = take(times)
        for t in times:
            out[1] += t

    assert np.array_equal(kernels.under_njit(draws, 2), kernels.replicated(draws, 2))


@pytest.mark.slow
def test_a_fault_raises_on_the_cpu_and_ends_the_path_with_nan_on_cuda(cuda):
    process = gs.NHPP(lambda t: t, bound=3)

    def draws(rng, out):
        for t in rng.arrivals(process, math.inf):
            out[0] = t
            out[1] += math.isnan(t)
        for t in rng.arrivals(POISSON, out[2] - 1.0):
            out[2] = t
        out[3] = next(rng.arrivals(POISSON, 0.0))
        out[4] = rng.random()

    with pytest.raises(ValueError, match="which is not between 0 and the bound"):
        kernels.under_njit(draws, 5)
    out = kernels.under_cuda(cuda, draws, 5)
    assert np.isnan(out[:, [0, 2, 3]]).all() and (out[:, 1] == 1).all() and (out[:, 4] > 0).all()


def test_next_raises_at_the_end():
    with pytest.raises(StopIteration):
        numba.njit(lambda: next(gs.stream(1, 0).arrivals(POISSON, 0)))()


@pytest.mark.slow
def test_a_path_cannot_outlive_its_memory():
    @numba.njit
    def keep_the_first():
        rng = gs.stream(1, 0)
        first = rng.arrivals(POISSON, 9.0)
        for turn in range(2):
            latest = rng.arrivals(POISSON, 9.0)
            first = latest if turn == 0 else first
        return next(first)

    make = numba.njit(lambda rng: rng.arrivals(POISSON, 1.0))
    with pytest.raises(ValueError, match="ran again on the same line"):
        keep_the_first()
    with pytest.raises(NumbaError, match="cannot return a path"):
        numba.njit(lambda: next(make(gs.stream(1, 0))))()
