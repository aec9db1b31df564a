"""`steady_state`, against the closed forms of the M/M/1 queue and of an AR(1) series."""

import copy
import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import gpusim as gs
from tests.targets import bits, on_every_target

SHORT, LONG = 1000, 20_000


def autoregression(rng, p):
    series, x, own = np.zeros(p.length), p.start, p.level * rng.normal()
    for time in range(p.length):
        x = p.memory * x + p.noise * rng.normal()
        series[time] = x + own + p.slope * time + p.cycle * (time % 24 - 11.5)
    return series


def waits(rng, p):
    series, wait = np.zeros(LONG), 0.0
    for customer in range(1, LONG):
        wait = series[customer] = max(0.0, wait + rng.exponential(p.service) - rng.exponential(5.0))
    return {"wait": series, "last": wait}


def ar(n, length=SHORT, options=None, **changes):
    params = {
        "memory": 0.9,
        "start": 0.0,
        "slope": 0.0,
        "cycle": 0.0,
        "level": 0.0,
        "noise": 1.0,
        "length": length,
    }
    return gs.replicate(autoregression, n, params=params | changes, **{"seed": 1, **(options or {})})


def covers(estimate, exact):
    low, high = estimate.ci()
    return bool(low <= exact <= high)


def summary(estimate):
    return bits([estimate, estimate.warmup, estimate.ci()])


@pytest.mark.slow
@pytest.mark.parametrize(("n", "length"), [(1, LONG), (3, LONG), (6, SHORT), (200, SHORT)])
def test_the_warmup_is_dropped_and_the_error_is_that_of_the_closed_form(n, length):
    runs = ar(n, length, {"keep": True}, start=100.0, memory=0.93)
    found = runs.steady_state()
    assert isinstance(found, gs.Estimate)
    assert found.converged
    assert found.n == n
    assert type(found.warmup) is int
    assert 100 * 0.93**found.warmup < 0.5
    assert found.warmup <= length / 2
    assert found.value == pytest.approx(runs.values[:, found.warmup :].mean(), rel=1e-9)
    assert 0.5 < found.stderr * (1 - 0.93) * math.sqrt(n * (length - found.warmup)) < 1.6


@pytest.mark.slow
def test_many_replications_give_the_error_of_their_averages():
    runs = ar(40, options={"keep": True}, start=10.0)
    found = runs.steady_state()
    averages = runs.values[:, found.warmup :].mean(axis=1)
    assert found.stderr == pytest.approx(averages.std(ddof=1) / math.sqrt(40))
    assert summary(ar(40, start=10.0).steady_state()) == summary(found)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::gpusim.AccuracyWarning")
def test_one_run_of_a_queue_covers_its_mean_wait_and_seldom_warns():
    jobs = (gs.replicate(waits, 1, params={"service": 4.0}, seed=seed) for seed in range(100))
    found = [runs.steady_state("wait") for runs in jobs]
    assert sum(covers(each, 16.0) for each in found) >= 90
    assert sum(not each.converged for each in found) <= 3


@pytest.mark.slow
def test_a_faint_drift_under_independent_noise_is_dropped():
    drift = 0.3 * np.exp(-np.arange(500) / 25)

    def model(rng):
        return rng.normal(size=500) + drift

    found = [gs.replicate(model, 100, seed=seed).steady_state() for seed in range(10)]
    assert all(drift[each.warmup :].mean() < 0.4 * each.stderr for each in found)


@pytest.mark.slow
def test_a_small_error_gets_a_longer_warmup():
    few, many = (ar(n, start=20.0, memory=0.95).steady_state() for n in (16, 4000))
    assert many.warmup > few.warmup
    bias = 20 * 0.95**many.warmup / (1 - 0.95) / (SHORT - many.warmup)
    assert bias < 0.1 * many.stderr
    assert many.converged


@pytest.mark.parametrize(
    ("n", "length", "changes", "text"),
    [
        (1, LONG, {"memory": 1.0}, "no steady state"),
        (5, SHORT, {"memory": 1.0}, "no steady state"),
        (100, SHORT, {"memory": 1.0}, "no steady state"),
        (1, SHORT, {"memory": 0.99}, "too short"),
        (1, LONG, {"memory": 0.0, "slope": 0.3 / LONG}, "still drifting"),
        (100, SHORT, {"memory": 0.0, "slope": 0.3 / SHORT}, "still drifting"),
        (100, SHORT, {"memory": 0.988, "start": 30.0}, "may not forget its start"),
        (1000, SHORT, {"memory": 0.0, "cycle": 0.1}, "daily cycle"),
        (3, LONG, {"memory": 0.0, "level": 1.0}, "different levels"),
        (1, SHORT, {"noise": 0.0}, "never varies"),
    ],
)
def test_a_series_that_cannot_give_its_mean_warns(n, length, changes, text):
    runs = ar(n, length, **changes)
    with pytest.warns(gs.AccuracyWarning, match=text):
        found = runs.steady_state()
    assert not found.converged
    assert not (2 * found).converged
    assert math.isfinite(found.value + found.stderr)


@pytest.mark.parametrize("n", [1, 20])
def test_a_rare_event_warns(n):
    with pytest.warns(gs.AccuracyWarning):  # The job may also warn, of single times.
        found = gs.replicate(
            lambda rng, p: rng.random(SHORT) < p.chance, n, params={"chance": 0.006 / n}, seed=1
        ).steady_state()
    assert "few values that carry" in found.warnings[-1]


@pytest.mark.slow
def test_the_points_of_a_sweep_warn_alone_and_their_difference_is_paired():
    table = gs.sweep(waits, {"service": [3.0, 3.01, 5.5]}, 1, seed=1)
    with pytest.warns(gs.AccuracyWarning, match=r"at service=5\.5, output 'wait' .* no steady state"):
        found = table.steady_state("wait")
    assert [found[k].converged for k in range(3)] == [True, True, False]
    assert found.warmup.shape == (3,)
    low, high = (table.at(service=service).steady_state("wait") for service in (3.0, 3.01))
    assert summary(found[0]) == summary(low)
    assert covers(high - low, 3.01**2 / (5 - 3.01) - 4.5)
    assert 0 < (high - low).stderr < 0.1 * low.stderr
    assert (low + low).stderr == pytest.approx(2 * low.stderr)


@pytest.mark.slow
def test_a_difference_over_many_replications_is_paired_too():
    params = {"start": 0.0, "slope": 0.0, "cycle": 0.0, "level": 0.0, "noise": 1.0, "length": SHORT}
    table = gs.sweep(autoregression, {"memory": [0.5, 0.6]}, 30, params=params, seed=1, keep=True)
    found = table.steady_state()
    low, high = (runs.values[:, found.warmup[k] :].mean(axis=1) for k, (_, runs) in enumerate(table))
    assert (found[1] - found[0]).stderr == pytest.approx((high - low).std(ddof=1) / math.sqrt(30))


def test_it_survives_a_pickle_and_combines_with_another_call():
    runs = ar(1, LONG, start=50.0)
    found, other = runs.steady_state(), ar(1, LONG, {"seed": 2}).steady_state()
    twins = [
        copy.copy(found),
        pickle.loads(pickle.dumps(found)),
        pickle.loads(pickle.dumps(runs)).steady_state(),
    ]
    assert list(map(summary, twins)) == [summary(found)] * 3
    assert (found - other).stderr == pytest.approx(math.hypot(found.stderr, other.stderr))
    assert not hasattr(2 * found, "warmup")


@pytest.mark.slow
def test_every_target_and_an_executor_give_the_same_bits():
    def digest(**options):
        found = [ar(n, options=options, start=20.0, memory=0.5).steady_state() for n in (1, 20)]
        return [(each, each.warmup) for each in found]

    expected = on_every_target(lambda device: digest(device=device), widths=(1, 8))
    with ThreadPoolExecutor(2) as executor:
        assert bits(digest(executor=executor)) == bits(expected)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["antithetic", "sobol"])
def test_dependent_replications_give_their_own_error(method):
    runs = gs.replicate(lambda rng: rng.exponential(size=200), 64, seed=1, method=method)
    found = runs.steady_state()
    assert abs(found.value - 1) < 4 * found.stderr
    assert found.stderr < 1 / math.sqrt(64 * (200 - found.warmup))


@pytest.mark.parametrize("noise", [1e-200, 1e200])
@pytest.mark.parametrize("n", [1, 20])
def test_the_scale_does_not_matter(n, noise):
    usual, scaled = (ar(n, memory=0.5, start=20 * size, noise=size).steady_state() for size in (1.0, noise))
    assert [scaled.value / noise, scaled.stderr / noise] == pytest.approx([usual.value, usual.stderr])


@pytest.mark.slow
def test_what_is_no_series_is_refused():
    runs = gs.replicate(waits, 1, params={"service": 4.0}, seed=1)
    with pytest.raises(ValueError, match=r"needs a series in time.* is one number"):
        runs.steady_state("last")
    with pytest.raises(ValueError, match="say which output"):
        runs.steady_state()
    with pytest.raises(ValueError, match=r"has the shape \(5, 2\)"):
        gs.replicate(lambda rng: rng.random((5, 2)), 3, seed=1).steady_state()
    with pytest.raises(ValueError, match="replications of a model"):
        gs.integrate(lambda x, p: x * p.a, (0, 1), 9, over={"a": [1.0]}, seed=1).steady_state()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::gpusim.AccuracyWarning")
def test_a_few_replications_do_not_hide_a_queue_with_no_steady_state():
    jobs = (gs.replicate(waits, 5, params={"service": 5.0}, seed=seed) for seed in range(60))
    assert sum(runs.steady_state("wait").converged for runs in jobs) <= 2


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*in all 5 replications")
def test_single_times_that_were_always_zero_do_not_concern_it():
    runs = gs.replicate(lambda rng: 1.0 * (rng.random(SHORT) < 0.1), 5, seed=1)
    assert runs.warnings and runs.steady_state().converged
