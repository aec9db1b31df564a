"""`gs.stream` inside a user's own Numba code."""

import re

import numba
import numpy as np
import pytest

import gpusim as gs

KEY = gs.Generator(1).key


def draws(rng, out):
    out[0] = rng.random()
    out[1] = rng.normal(scale=0.3, loc=1)
    if rng.random() < 0.5:
        out[2] = rng.exponential(2.5)
    out[3] = rng.uniform(-1, 3)
    for j in range(4, 9):
        out[j] = rng.standard_normal(dtype=np.float32)
    out[9] = rng.integers(3, 10**12, endpoint=True)
    out[10] = rng.raw()
    out[11] = rng.child("a").random()
    out[12] = rng.child("a").child("b").standard_exponential()
    out[13] = rng.child("a").random()
    out[14] = rng.standard_normal()


def expected(step):
    out = np.zeros((50, 15))
    for i, row in enumerate(out):
        draws(gs.stream(KEY, i, step), row)
    return out


@pytest.mark.slow
def test_plain_python_gives_the_draws_of_a_replication():
    def model(rng):
        out = gs.scratch(15)
        draws(rng, out)
        return out

    assert np.array_equal(gs.replicate(model, 50, seed=1, keep=True).values, expected(0))


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"fastmath": True}])
def test_njit(options):
    helper = numba.njit(draws, **options)

    @numba.njit(**options)
    def run(key, out, step):
        for i in range(len(out)):
            helper(gs.stream(key, i, step=step), out[i])

    for step in (0, 3):
        out = np.zeros((50, 15))
        run(KEY, out, step)
        assert np.array_equal(out, expected(step))


@pytest.mark.slow
def test_prange():
    @numba.njit(parallel=True)
    def run(key, out):
        for i in numba.prange(len(out)):
            rng = gs.stream(key, i)
            out[i] = rng.random()

    out = np.zeros(50)
    run(KEY, out)
    assert np.array_equal(out, expected(0)[:, 0])


@pytest.mark.slow
def test_cuda_jit(cuda):
    helper = cuda.jit(draws, device=True)

    @cuda.jit
    def kernel(key, out):
        i = cuda.grid(1)
        if i < len(out):
            helper(gs.stream(key, i), out[i])

    out = cuda.to_device(np.zeros((50, 15)))
    kernel[2, 32](KEY, out)
    assert np.array_equal(out.copy_to_host(), expected(0))


@pytest.mark.slow
def test_an_unused_feature_takes_no_memory_on_cuda(cuda):
    """Philox's state stays in registers, and MT19937 has no room for children that it does not make."""

    def local_bytes(engine):
        def kernel(out):
            rng = gs.stream(1, cuda.grid(1), engine=engine)
            for j in range(len(out)):
                out[j] = rng.random()

        ptx, _ = cuda.compile_ptx_for_current_device(kernel, (numba.float64[::1],))
        return sum(map(int, re.findall(r"__local_depot\d+\[(\d+)\]", ptx)))

    assert local_bytes("philox") == 0
    assert 624 * 8 < local_bytes("mt19937") < 6000


@pytest.mark.slow
def test_a_bad_argument_raises_on_the_cpu():
    with pytest.raises(ValueError, match="scale must be"):
        numba.njit(lambda scale: gs.stream(1, 0).normal(0.0, scale))(-1.0)
    with pytest.raises(ValueError, match="i must be at least 0"):
        numba.njit(lambda i: gs.stream(1, i).random())(-1)


@pytest.mark.slow
def test_a_bad_argument_gives_nan_on_cuda(cuda):
    @cuda.jit
    def kernel(out, minus_one):
        out[0] = gs.stream(1, 0).normal(0.0, minus_one)
        out[1] = gs.stream(1, minus_one).random()

    out = cuda.to_device(np.zeros(2))
    kernel[1, 1](out, -1)
    assert np.isnan(out.copy_to_host()).all()


def test_a_stream_cannot_outlive_its_frame():
    with pytest.raises(numba.core.errors.NumbaError, match="cannot return a stream"):
        numba.njit(lambda: make().random())()


@numba.njit
def make():
    return gs.stream(1, 0)


def test_streams_cannot_be_kept_in_a_list():
    with pytest.raises(numba.core.errors.NumbaError, match="cannot be kept in a list"):
        numba.njit(lambda: [gs.stream(1, i) for i in range(3)][0].random())()  # noqa: RUF015
