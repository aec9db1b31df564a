"""Every method gets progress, checkpoints and executors from the runtime."""

import functools
import math
from concurrent.futures import ThreadPoolExecutor

import pytest

import gpusim as gs
from tests.massive.support import interrupt, items_in
from tests.targets import bits

pytestmark = pytest.mark.slow

N = 2**19


def wave(x):
    return math.cos(3 * x[0] * x[1])


def product(rng):
    return rng.random() * rng.exponential()


integral = functools.partial(gs.integrate, wave, [(0, 1), (0, 2)], seed=1)
expectation = functools.partial(gs.expect, wave, [gs.Normal(0, 1), gs.Exponential(1)], seed=1)


def mean(**options):
    return gs.replicate(product, seed=1, **options).mean()


EXTENSIBLE = [(integral, "antithetic"), (integral, "sobol"), (mean, "sobol"), (expectation, "plain")]
LAID_OUT_BY_N = ["stratified", "vegas"]


@pytest.mark.parametrize("job, method", EXTENSIBLE + [(integral, method) for method in LAID_OUT_BY_N])
def test_a_run_stopped_on_an_executor_ends_here(path, job, method):
    run, seen = functools.partial(job, n=N, method=method), []
    with ThreadPoolExecutor(2) as pool:
        interrupt(functools.partial(run, checkpoint=path, executor=pool), after=N // 4)
    assert items_in(path) > 0
    resumed = run(checkpoint=path, progress=seen.append)
    assert bits(resumed) == bits(run())
    assert seen[0].done > N // 4 and seen[-1].done == seen[-1].total == resumed.n
    assert (seen[-1].value, seen[-1].stderr) == (resumed.value, resumed.stderr)


@pytest.mark.parametrize("job, method", EXTENSIBLE)
def test_a_larger_n_or_a_tolerance_goes_on(path, job, method):
    for size in ({"n": N // 8}, {"atol": 0.002}, {"n": 2 * N}):
        assert bits(job(method=method, checkpoint=path, **size)) == bits(job(method=method, **size))


@pytest.mark.parametrize("method", LAID_OUT_BY_N)
def test_a_method_that_depends_on_n_goes_on_only_to_a_tighter_tolerance(path, method):
    run = functools.partial(integral, method=method)
    for rtol in (1e-3, 3e-5):
        assert bits(run(rtol=rtol, checkpoint=path)) == bits(run(rtol=rtol))
    with pytest.raises(gs.CheckpointError, match="laid out for another `n`"):
        run(n=N, checkpoint=path)


def test_another_method_is_refused(path):
    integral(n=N, checkpoint=path)
    with pytest.raises(gs.CheckpointError, match="`method`"):
        integral(n=N, checkpoint=path, method="antithetic")
