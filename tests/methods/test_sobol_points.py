"""The points themselves, before and after scrambling."""

import functools
import operator

import numpy as np
import pytest
from scipy import stats
from scipy.stats import qmc

import gpusim as gs
from gpusim.kernels.designs.sobol import Slots, SobolStreams
from gpusim.kernels.designs.sobol_points import digits_at, gray_code, reversed_bits
from gpusim.kernels.primitives import signed
from gpusim.kernels.sources import PhiloxStreams
from gpusim.kernels.variates import UNIFORM
from gpusim.methods.sobol.directions import MOST_DIMENSIONS, _direction_numbers, table_for
from gpusim.runtime.elementwise import apply
from tests.targets import on_every_target

pytestmark = pytest.mark.slow

SCRAMBLES = 32


def coordinate(table, index, dimension):
    return signed(reversed_bits(digits_at(table, dimension, gray_code(index))))


def unscrambled(indices, dimensions, device="cpu"):
    grid = np.meshgrid(indices, np.arange(dimensions), indexing="ij")
    words = apply(coordinate, *map(np.ravel, grid), fixed=(table_for(dimensions),), device=device)
    return words.view(np.uint64).reshape(len(indices), dimensions)


@pytest.mark.parametrize(("points", "dimensions"), [(2**14, 8), (2**9, 1111), (8, MOST_DIMENSIONS)])
def test_unscrambled_points_are_scipys(points, dimensions):
    expected = qmc.Sobol(dimensions, scramble=False).random(points)
    np.testing.assert_array_equal(unscrambled(np.arange(points), dimensions) * 2.0**-64, expected)


def test_every_shipped_direction_number_is_scipys():
    """The first 18 are given, and the rest follow from the polynomials."""
    expected = qmc.Sobol(MOST_DIMENSIONS, scramble=False, bits=64)._sv[:, :20]
    np.testing.assert_array_equal(_direction_numbers(MOST_DIMENSIONS, 20), expected)


def test_far_points_use_scipys_direction_numbers():
    """SciPy cannot skip this far, so its direction numbers are summed here."""
    directions = qmc.Sobol(1111, scramble=False, bits=64)._sv
    indices = [2**31, 2**32 - 1, 2**32, 2**32 + 1, 0xABCDEF0123456, 2**52 - 1]
    expected = [
        functools.reduce(operator.xor, [directions[:, k] for k in range(52) if (i ^ i >> 1) >> k & 1])
        for i in indices
    ]
    found = on_every_target(lambda device: unscrambled(np.array(indices), 1111, device))
    np.testing.assert_array_equal(found, expected)


def two_uniforms(streams, item):
    source = streams.source(item)
    return source.next(UNIFORM), source.next(UNIFORM)


def last_of_block(streams, item):
    block, u, v = streams.block(item), 0.0, 0.0
    for member in range(streams.block_size):
        source = block.source(member)
        u, v = source.next(UNIFORM), source.next(UNIFORM)
    return u, v


def is_net(u, v):
    """Whether each dyadic box of area 1 / len(u) holds one point."""
    k = len(u).bit_length() - 1
    boxes = (np.floor(u * 2**i) * 2 ** (k - i) + np.floor(v * 2 ** (k - i)) for i in range(k + 1))
    return all(len(np.unique(box)) == len(u) for box in boxes)


def test_scrambled_points_stay_a_net_past_32_bits():
    streams = SobolStreams(PhiloxStreams(1), 1, table_for(2), Slots(16, 4, 1), 64)
    runs = [
        apply(two_uniforms, (first + np.arange(1024)) * 16, fixed=(streams,))
        for first in (0, 2**32 - 1024, 2**32, 2**51)
    ]
    assert all(is_net(u, v) for u, v in runs)
    assert len(np.unique([u for u, _ in runs])) == 4096
    stepped = apply(last_of_block, (2**32 // 64 + np.arange(16)) * 16, fixed=(streams,))
    np.testing.assert_array_equal(stepped, np.array(runs[2])[:, 63::64])


def draws(model, n, seed=1):
    """By point, scramble and draw."""
    values = gs.replicate(model, n * SCRAMBLES, seed=seed, method="sobol", keep=True).values
    return values.reshape(n, SCRAMBLES, -1)


def is_stratified(u):
    return np.all(np.arange(len(u)) == np.sort(np.floor(u * len(u)), axis=0).T, axis=(1, 2))


def test_each_draw_takes_a_dimension_until_they_run_out():
    u = draws(lambda rng: rng.random(1030), 64)
    assert np.flatnonzero(is_stratified(u)).tolist() == [*range(1024)]
    assert all(is_net(*u[:, scramble, :2].T) for scramble in range(SCRAMBLES))
    assert len(np.unique(u)) == u.size and u.min() > 0 and u.max() < 1
    # One point, across scrambles and dimensions, is plainly random.
    assert stats.kstest(u[0].ravel(), "uniform").pvalue > 1e-3
    assert stats.kstest(u[..., 1024:].ravel(), "uniform").pvalue > 1e-3


def test_a_draw_by_rejection_takes_one_dimension():
    plain = draws(lambda rng: rng.random(3), 64)
    after = draws(lambda rng: np.array([rng.random(), rng.gamma(1.5), rng.random()]), 64)
    np.testing.assert_array_equal(after[..., ::2], plain[..., ::2])


def test_a_child_has_points_of_its_own():
    def model(rng):
        first = rng.child("a").random()
        return np.array([rng.random(), first, rng.child("a").random(), rng.child("b").random()])

    u = draws(model, 1024)
    np.testing.assert_array_equal(u[..., 0], draws(lambda rng: rng.random(), 1024)[..., 0])
    assert is_stratified(u).all() and is_net(u[:, 0, 1], u[:, 0, 2])
    # In one order, the three first dimensions would be correlated by about 0.75.
    correlations = [np.corrcoef(u[:, scramble, [0, 1, 3]].T)[np.triu_indices(3, 1)] for scramble in range(32)]
    assert np.sqrt(np.mean(np.square(correlations))) < 0.06


def test_the_variance_is_that_of_owens_scrambling():
    """For f(x) = x that is the variance of one uniform point in each of m cells, 1 / (12 m^3)."""
    errors = [gs.integrate(lambda x: x, (0, 1), 16 * 8, seed=s, method="sobol").stderr for s in range(400)]
    assert np.mean(np.square(errors)) == pytest.approx(1 / (12 * 8**3) / 16, rel=0.1)
