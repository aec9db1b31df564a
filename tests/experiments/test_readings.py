"""What kernels count and sum in a replay, against NumPy on the kept values."""

import math
import sys
import tracemalloc
from fractions import Fraction
from unittest import mock

import numpy as np
import pytest
from scipy import stats

import gpusim as gs
from gpusim.estimates import order_statistics
from gpusim.estimates.readings.counts import Counting
from gpusim.estimates.readings.extremes import Extremes
from gpusim.estimates.readings.features import Feature, Summing
from gpusim.estimates.readings.rulers import Ruler
from gpusim.kernels.jobs.features import ABOVE, EXCESS, PRODUCT, VALUE
from gpusim.runtime import gpus
from gpusim.runtime.backends.base import Stop
from gpusim.runtime.backends.cpu import Cpu
from gpusim.runtime.reduce import replay
from gpusim.runtime.reduce.moments import moments_of
from gpusim.runtime.reduce.readings import Values
from tests.fakes import Pickling
from tests.targets import bits, on_every_target, require_cuda

N, POOL = 6002, 4096
LARGEST, TINY = sys.float_info.max, 5e-324
LEVELS = [0, 0.001, 0.3, 0.5, 0.84, 0.999, 1]
METHODS = ("plain", "antithetic", "sobol")

pytestmark = pytest.mark.filterwarnings("ignore::gpusim.AccuracyWarning")


def with_neighbours(marks):
    return np.concatenate([marks, np.nextafter(marks, -np.inf), np.nextafter(marks, np.inf)])


def make_pools():
    rng = np.random.default_rng(1)
    z, u = rng.normal(size=POOL), rng.random(POOL)
    pools = {
        "normal": z,
        "heavy": np.tan(np.pi * (u - 0.5)) ** 3,
        "whole": np.rint(3 * z),
        "atoms": z.clip(-0.37, 0.21),
        "zeros": [-0.0, 0.0, -0.0, -TINY, TINY, -1.0, 1.0],
        "constant": [0.1],
        "on edges": with_neighbours(np.linspace(-1, 2, 31)),
        "adjacent floats": 1 + np.arange(40) * 2.0**-52,
        "far from zero": 1e15 + 1e3 * z,
        "every binade": np.copysign(2.0 ** (2090 * u - 1070), z),
        "tiny": 1e-321 * z,
        "huge": [-LARGEST, LARGEST, *(1e307 * z[:100])],
        "one outlier": [1e200, *z[1:]],
    }
    return {name: np.resize(pool, POOL) for name, pool in pools.items()}


POOLS = make_pools()
EDGES = [
    np.linspace(-1, 2, 31),
    np.linspace(-4, 4, 10_001),
    [-2, -1, 0, 0, 1, 1],
    [-math.inf, -0.0, TINY, 1e-300, math.inf],
    [-LARGEST, 0.0, LARGEST],
    [-1.0, -0.0],
    [0.1, 0.1],
    np.logspace(-320, 308, 700),
    [0.0, *np.logspace(-6, 6, 97)],
    -np.logspace(6, -6, 97),
    1 + np.arange(0, 40, 3) * 2.0**-52,
    np.float32([-0.37, 0.1, 0.21]),
    [Fraction(-37, 100), Fraction(1, 10), Fraction(21, 100)],
    [0.0, math.nan],
    [1.0],
    [],
]


def from_pool(rng, p):
    picks = gs.scratch(3)
    for k in range(3):
        picks[k] = p.pool[rng.integers(POOL)]
    return p.pool[rng.integers(POOL)], picks


def run(pool, n=N, **keywords):
    return gs.replicate(from_pool, n, params={"pool": POOLS[pool]}, seed=1, **keywords)


def order_statistics_of(values):
    ranks = [max(1, math.ceil(Fraction(str(q)) * len(values))) for q in LEVELS]
    return np.sort(values, axis=0)[np.array(ranks) - 1] + 0.0


def quantiles(runs, output):
    # The errors of huge values overflow.
    with np.errstate(over="ignore", invalid="ignore"):
        return runs.quantile(LEVELS, output).value


@pytest.fixture(autouse=True)
def nothing_held(monkeypatch):
    monkeypatch.setattr(order_statistics, "MOST_HELD_NUMBERS", 0)


@pytest.fixture(params=["cpu", "cuda"])
def device(request):
    if request.param == "cuda":
        require_cuda()
    return request.param


@pytest.mark.slow
@pytest.mark.parametrize("pool", POOLS)
def test_quantiles_and_extremes_of_awkward_values(pool, device):
    runs = run(pool, device=device)
    for output, values in run(pool, keep=True).values.items():
        assert bits(quantiles(runs, output)) == bits(order_statistics_of(values))
        assert bits([runs.argmin(output), runs.argmax(output)]) == bits([values.argmin(0), values.argmax(0)])


@pytest.mark.parametrize("pool", POOLS)
def test_histograms_of_awkward_values_and_edges(pool, device):
    runs, values = run(pool, 1001, device=device), run(pool, 1001, keep=True).values
    for edges in EDGES:
        assert bits(runs.histogram(edges, 1)) == bits(np.histogram(values[1], edges)), edges
    if pool != "huge":
        edges = np.histogram_bin_edges(values[0], 7)
        assert bits(runs.histogram(7, 0)) == bits(np.histogram(values[0], edges))


@pytest.mark.parametrize("n", [1, 2, 3, 9])
def test_a_few_values(n, device):
    runs, values = run("normal", n, device=device), run("normal", n, keep=True).values[1]
    assert bits(quantiles(runs, 1)) == bits(order_statistics_of(values))
    assert bits(runs.histogram(3, 1)) == bits(np.histogram(values, 3))
    assert runs.expected_shortfall(0, 1).value == pytest.approx(values.mean(0))


def test_an_empty_output():
    runs = gs.replicate(lambda rng: (rng.random(), np.zeros(0)), 99, seed=1)
    assert runs.argmin(1).shape == runs.quantile(0.5, 1).value.shape == (0,)
    assert runs.expected_shortfall(0.5, 1).stderr.shape == (0,)
    assert runs.histogram([0, 1], 1)[0].tolist() == [0]


def statistics(runs):
    tails = [runs.quantile([0.1, 0.9], 1), runs.expected_shortfall(0.4, 0)]
    return *tails, runs.variance(0) - tails[1], runs.histogram(5, 1), runs.argmin(0), runs.argmax(1)


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_each_method_on_every_target(method):
    found = on_every_target(lambda device: statistics(run("atoms", method=method, device=device)), (1, 16))
    kept = run("atoms", method=method, keep=True)
    single, several = kept.values.values()
    assert bits(found) == bits(statistics(kept))
    assert bits(quantiles(kept, 1)) == bits(order_statistics_of(several))
    assert bits(found[3:]) == bits([np.histogram(several, 5), single.argmin(), several.argmax(0)])


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_executors_threads_and_held_values_give_the_same_bits(method, monkeypatch):
    expected = bits(statistics(run("normal", 70_002, method=method, keep=True)))
    assert bits(statistics(run("normal", 70_002, method=method, executor=Pickling()))) == expected
    runs = run("normal", 70_002, method=method, threads=3)
    assert bits(statistics(runs)) == expected
    monkeypatch.setattr(order_statistics, "MOST_HELD_NUMBERS", 2**21)
    assert bits(statistics(runs)) == expected


@pytest.mark.slow
def test_terms_at_several_points_of_a_sweep(device):
    def sweep(**keywords):
        grid = {"pool": [POOLS["normal"], POOLS["whole"], POOLS["atoms"]]}
        return [runs for _, runs in gs.sweep(from_pool, grid, N, seed=1, **keywords)]

    (first, _, last), (x, _, y) = sweep(device=device), (runs.values for runs in sweep(keep=True))
    gap, threshold = last.expected_shortfall(0.5, 0) - first.variance(1), np.sort(y[0])[N // 2 - 1]
    influence = 2 * np.maximum(y[0] - threshold, 0)[:, None] - N / (N - 1) * (x[1] - x[1].mean(0)) ** 2
    np.testing.assert_allclose(gap.stderr, stats.sem(influence), rtol=1e-10)


def read_node(reading, values, points, device):
    """`values` is by point, item and column. The node gets a gap after each point, full of other numbers."""
    device = Cpu(1) if device == "cpu" else gpus.gpu("cuda:0")
    padded = np.pad(values, [(0, 0), (0, 3), (0, 0)], constant_values=7e7)
    buffer, reader = device.send(padded), reading.load(device, Stop(0))
    node = Values(buffer.address, np.array(points), 2**40, *values.shape[1:], padded.shape[1])
    reader(node)
    return reader(node)


@pytest.mark.slow
@pytest.mark.parametrize("items", [2, 14, 16, 4096, 70_006])
def test_readings_of_a_node_whose_points_are_out_of_order(items, device):
    values = np.random.default_rng(1).normal(size=(2, items, 2)).round(1)
    edges = np.linspace(-2, 2, 41)
    (counts,) = read_node(Counting([Ruler([1], edges, 64)]), values, [5, 3], device).rows
    assert counts.tolist() == np.histogram(values[..., 1], [-np.inf, *edges, np.inf])[0].tolist()
    records, ordered = read_node(Extremes(np.arange(2)), values, [5, 3], device), values[::-1]
    assert np.array_equal(records.items - 2**40, np.stack([ordered.argmin(1), ordered.argmax(1)], axis=2))

    at, (x, y), (z, _) = np.array([[0.1], [-0.7], [0.3]]), values[0].T, values[1].T
    features = [
        Feature(VALUE, 0.3, 3, (0, 0), (0, 0)),
        Feature(ABOVE, -1.7, 5, (1, 1), (at, at)),
        Feature(EXCESS, at, 3, (0, 0), (at, at)),
        Feature(PRODUCT, 1.1, 5, (0, 1), (at, 0.2)),
    ]
    sums = 0.0 + 0.3 * z + -1.7 * (y > at) + at * np.maximum(z - at, 0) + 1.1 * ((x - at) * (y - 0.2))
    for is_paired, expected in ((False, sums), (True, 0.5 * sums[:, ::2] + 0.5 * sums[:, 1::2])):
        found = read_node(Summing(features, at.shape, is_paired), values, [5, 3], device)
        assert found.count == items and bits(found.moments.rows) == bits(moments_of(expected).rows)


def test_the_order_of_a_gpus_threads_does_not_matter(double):
    with double.reverse_threads():
        found = statistics(run("whole", device="cuda"))
    assert bits(found) == bits(statistics(run("whole", keep=True)))


def assorted(rng):
    z = rng.normal()
    return z, math.exp(z), max(z, 0.0), rng.integers(9), min(z, 0.37)


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_a_quantile_takes_few_passes(method):
    runs = gs.replicate(assorted, 2**17, seed=1, method=method)
    for output, q, most in [(0, 0.5, 2), (0, 0.99, 2), (1, 0.999, 2), (2, 0.2, 1), (3, 0.5, 1), (4, 0.9, 2)]:
        with mock.patch.object(replay, "read", wraps=replay.read) as read:
            runs.quantile(q, output)
        assert sum(isinstance(call.args[2], Counting) for call in read.call_args_list) <= most


@pytest.mark.slow
def test_memory_does_not_grow_with_n():
    def peak(n):
        runs = gs.replicate(lambda rng: rng.random(), n, seed=1, threads=1)
        tracemalloc.start()
        try:
            runs.expected_shortfall(0.5), runs.histogram()
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(99)
    assert peak(2**24) < 8 * 2**24 / 4
