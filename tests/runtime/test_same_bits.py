"""However the work is cut up, the sums follow one tree."""

import math
from unittest import mock

import numpy as np
import pytest

import gpusim as gs
from gpusim.kernels.primitives import fma
from gpusim.runtime import gpus, known_answers
from gpusim.runtime.backends import cpu
from gpusim.runtime.reduce import folding
from tests.targets import bits, lanes

pytestmark = pytest.mark.slow

N = 300_007


def model(rng):
    x = rng.normal(5.0, 2.0)
    while rng.random() < 0.3:
        x *= math.exp(0.1 * rng.normal())
    return x, x * x


def result(n=N, **keywords):
    runs = gs.replicate(model, n, seed=1, **keywords)
    return bits([runs.mean(0), runs.mean(1), runs.variance(0), runs.variance(1)])


@pytest.fixture(scope="module")
def scalar():
    with lanes(1):
        return result(threads=1)


def tree_moments(values):
    """The documented order: split at the largest power of two, and merge by Chan's rule."""
    if len(values) == 1:
        return values[0], 0.0
    half = 1 << ((len(values) - 1).bit_length() - 1)
    (left, left_2), (right, right_2) = tree_moments(values[:half]), tree_moments(values[half:])
    a, b, gap = half / len(values), (len(values) - half) / len(values), right - left
    return fma(b, gap, left), fma(a * b, gap * gap, fma(b, right_2 - left_2, left_2))


@pytest.mark.parametrize("n", [2, 3, 33, 1000, 1025, 5003, 20_001])
def test_sums_follow_the_documented_tree(n):
    runs = gs.replicate(model, n, seed=1, keep=True)
    mean, second = tree_moments(runs.values[0].tolist())
    assert (runs.mean(0).value, runs.mean(0).stderr) == (mean, math.sqrt(second / (n - 1)))


@pytest.mark.parametrize(("width", "threads"), [(1, 3), (8, 1), (8, 3), (32, 1), (32, 3)])
def test_lanes_and_threads(scalar, width, threads):
    with lanes(width):
        assert result(threads=threads) == scalar


@pytest.mark.parametrize(("seconds", "capacity"), [(0.0, 1024), (1e-4, 16), (10.0, 4096)])
def test_chunk_sizes(scalar, seconds, capacity):
    with mock.patch.multiple(cpu.Cpu, chunk_seconds=seconds, capacity=capacity):
        assert result(threads=2) == scalar


@pytest.mark.parametrize(("block", "capacity", "copied"), [(128, 16384, 2**16), (32, 64, 0), (96, 512, 2**9)])
def test_launch_shapes(cuda, scalar, block, capacity, copied):
    with (
        mock.patch.multiple(gpus.gpu("cuda:0"), block_threads=block, capacity=capacity),
        mock.patch.object(folding, "LARGEST_COPY", copied),
    ):
        assert result(device="cuda") == scalar


def test_thread_order_on_the_gpu(double, scalar):
    with double.reverse_threads():
        assert result(device="cuda") == scalar


def test_a_team_of_devices(double, scalar):
    assert result(device=["cuda:0", "cuda:1", "cpu"]) == scalar


def test_wide_rows(cuda):
    def wide(rng):
        return np.cumsum(rng.normal(size=300))

    on_cpu, on_gpu = (
        gs.replicate(wide, 3001, seed=1, device=device).variance() for device in ("cpu", "cuda")
    )
    assert bits(on_cpu) == bits(on_gpu)


@pytest.mark.parametrize("width", [1, 16])
def test_the_cpu_gives_the_answers_that_a_gpu_is_asked_for(width):
    assert known_answers.are_given_by(cpu.Cpu(width))
