"""The scheduler on modelled cards, whose launches take no longer until they are full."""

import functools

import numpy as np
import pytest

import gpusim as gs
from gpusim.methods import antithetic
from gpusim.runtime import gpus
from tests.fakes import Minimal
from tests.rig.cards import card
from tests.rig.clock import modelled_clock

pytestmark = pytest.mark.slow

H100_THREADS = 132 * 2048
RTX_4060_THREADS = 24 * 1536
PI_SECONDS = 1e-6

replicate = functools.partial(gs.replicate, seed=1, device="cuda", progress=False)


@pytest.fixture
def h100(double):
    with card("h100"):
        yield


@pytest.fixture
def rtx4060(double):
    with card("rtx4060"):
        yield


def pi(rng):
    return 4.0 * (rng.random() ** 2 + rng.random() ** 2 < 1.0)


def scaled(rng, p):
    return p.scale * rng.random()


def with_scratch(rng, p):
    cells = gs.scratch(p.cells)
    cells[rng.integers(p.cells)] = 1.0
    return cells[rng.integers(p.cells)]


def path(rng, p):
    return rng.normal(size=p.dates)


class DeviceArray:
    """Numba's own arrays would stay allocated after the test."""

    def __init__(self, size):
        self.buffer = gpus.gpu("cuda:0").allocate(8 * size)
        self.__cuda_array_interface__ = {
            "data": (self.buffer.address, False),
            "shape": (size,),
            "typestr": "<f8",
        }


def threads_of(launches, kernel="reduce"):
    return [launch.threads for launch in launches if launch.kernel == kernel]


@pytest.mark.parametrize(("n", "most"), [(10**6, 6), (2**30, 20), (10**9 + 7, 20)])
def test_pi_takes_few_launches(h100, n, most):
    with modelled_clock(PI_SECONDS) as launches:
        assert replicate(pi, n).n == n
    assert len(launches) <= most and min(threads_of(launches)) >= H100_THREADS


@pytest.mark.parametrize("seconds", [1e-4, 0.03, 1.5])
@pytest.mark.parametrize("n", [300_001, 10**6, 5_000_011])
def test_slow_items_fill_the_card_and_no_launch_is_long(h100, seconds, n):
    with modelled_clock(seconds) as launches:
        replicate(pi, n)
    assert min(threads_of(launches)) >= H100_THREADS
    assert max(launch.seconds for launch in launches) <= max(1.0, 2.01 * seconds)
    assert sum(launch.seconds for launch in launches) <= 1.4 * seconds * (n / H100_THREADS + 1) + 0.001


@pytest.mark.parametrize("seconds", [PI_SECONDS, 0.03, 1.5])
@pytest.mark.parametrize("option", ["executor", "checkpoint", "tolerance", "all"])
def test_executors_and_stops_fill_the_card(h100, seconds, option, tmp_path):
    options = {
        "executor": {"executor": Minimal()},
        "checkpoint": {"checkpoint": tmp_path / "run"},
        "tolerance": {"atol": 1e-9},
    }
    chosen = functools.reduce(dict.__or__, options.values()) if option == "all" else options[option]
    with modelled_clock(seconds) as launches:
        replicate(pi, 3_000_017, **chosen)
    # A checkpoint knows its job by the first 16 items.
    assert min(threads_of(launches)["checkpoint" in chosen :]) >= H100_THREADS


@pytest.mark.parametrize(
    ("model", "options", "fewest"),
    [
        (with_scratch, {"params": {"cells": 10_000}}, H100_THREADS),
        (with_scratch, {"params": {"cells": 2**17}}, 65_536),
        (path, {"params": {"dates": 252}}, H100_THREADS),
        (path, {"params": {"dates": 1000}}, 250_000),
        (pi, {"engine": "mt19937"}, H100_THREADS),
        (pi, {"keep": True}, H100_THREADS),
        (pi, {"method": "antithetic"}, H100_THREADS),
        (pi, {"method": "sobol"}, H100_THREADS),
    ],
    ids=["80 KB", "1 MB", "252 outputs", "1000 outputs", "mt19937", "kept", "antithetic", "sobol"],
)
def test_jobs_that_need_memory_take_it(h100, model, options, fewest):
    with modelled_clock(0.03) as launches:
        replicate(model, 2_000_003, **options)
    # With no kernels every pair is zero, so a few members are run again to see whether they cancelled.
    assert min(set(threads_of(launches)) - {antithetic.GLANCE}) >= fewest


@pytest.mark.parametrize(("points", "n"), [(3, 10**6), (7, 100_003), (10_000, 100), (600_000, 3)])
def test_a_sweep_fills_the_card(h100, points, n):
    with modelled_clock(0.03) as launches:
        gs.sweep(scaled, {"scale": np.arange(float(points))}, n, seed=1, device="cuda", progress=False)
    assert min(threads_of(launches)) >= H100_THREADS


def test_a_histograms_replay_fills_the_card_and_counts_there(h100):
    with modelled_clock(PI_SECONDS) as launches:
        replicate(pi, 2**26).histogram(10, range=(0, 4))
    assert min(threads_of(launches)) >= H100_THREADS and max(threads_of(launches, "count")) >= H100_THREADS


def test_wide_rows_are_folded_by_a_thread_for_each_column(h100):
    with modelled_clock(PI_SECONDS) as launches:
        replicate(path, 320, params={"dates": 252})
    assert threads_of(launches, "fold_strands") == [10 * 252, 252]


def test_memory_goes_back_after_a_job(h100, cuda):
    free = cuda.current_context().get_memory_info().free
    with modelled_clock(0.03):
        replicate(with_scratch, 10**6, params={"cells": 10_000})
    assert free - cuda.current_context().get_memory_info().free < 2**29


@pytest.mark.parametrize(
    ("engine", "size", "fewest"),
    [
        ("philox", 2**27, H100_THREADS),
        ("minstd", 2**24, H100_THREADS),
        ("drand48", 2**27, H100_THREADS),
        ("mt19937", 2**27, 2**27 // 4000),
        ("mt19937", 2**31, H100_THREADS),
        ("tinymt", 2**31, H100_THREADS),
        ("mrg32k3a", 2**31, H100_THREADS),
    ],
)
def test_a_fill_on_the_card_is_one_launch(h100, engine, size, fewest):
    out = DeviceArray(size)
    with modelled_clock(PI_SECONDS) as launches:
        gs.Generator(1, engine=engine).random(out=out)
    assert len(launches) == 1 and launches[0].threads >= fewest


@pytest.mark.parametrize("engine", ["philox", "drand48", "tinymt"])
def test_a_fill_of_the_hosts_array_uses_the_card(h100, engine):
    with modelled_clock(PI_SECONDS) as launches:
        gs.Generator(1, engine=engine, device="cuda").random(2**25 + 1, np.float32)
    assert min(launch.threads for launch in launches) >= (
        2**25 // 4000 if engine == "tinymt" else H100_THREADS
    )


@pytest.mark.parametrize("seconds", [PI_SECONDS, 0.03, 0.3, 1.5])
@pytest.mark.parametrize("is_flat", [True, False])
def test_no_launch_meets_a_watchdog(rtx4060, seconds, is_flat):
    n = 10**9 if seconds == PI_SECONDS else 200_003
    with modelled_clock(seconds, is_flat) as launches:
        replicate(pi, n)
    assert max(launch.seconds for launch in launches) <= (0.11 if seconds == PI_SECONDS else 1.6)
    if is_flat and seconds < 1:
        small = [threads for threads in threads_of(launches) if threads < RTX_4060_THREADS]
        assert small == threads_of(launches)[: len(small)] and len(small) <= 6


def test_a_fill_under_a_watchdog_starts_small(rtx4060):
    out = DeviceArray(2**27)
    with modelled_clock(1e-3) as launches:
        gs.Generator(1).random(out=out)
    assert max(launch.seconds for launch in launches) <= 0.11 and launches[-1].threads >= RTX_4060_THREADS
