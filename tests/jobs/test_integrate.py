import math
import re

import numpy as np
import pytest

import gpusim as gs
from tests.streams import reference
from tests.targets import bits, on_every_target


def bell(x):
    return math.exp(-(x[0] ** 2 + x[1] ** 2)), x[0] > x[1]


def half_bell(x):
    return bell(x)[0], bell(x)[0] * bell(x)[1]


def test_value_and_error_are_those_of_the_points():
    key = gs.Generator(3).key
    samples = np.array(
        [6 * (1 + 2 * u) * 3 * v for u, v in (reference.uniforms(key, i, 0, 2) for i in range(777))]
    )
    estimate = gs.integrate(lambda x: x[0] * x[1], [(1, 3), (0, 3)], 777, seed=3)
    assert estimate.value == pytest.approx(samples.mean(), rel=1e-14)
    assert estimate.stderr == pytest.approx(samples.std(ddof=1) / math.sqrt(777), rel=1e-14)
    assert (estimate.n, estimate.seed, estimate.converged, estimate.warnings) == (777, 3, True, ())


@pytest.mark.slow
@pytest.mark.parametrize(
    "limits", [[(0, 1), (-1, 2)], [(-math.inf, math.inf), (0, math.inf), *[(0, 1)] * 20]]
)
def test_every_target_gives_the_same_bits(limits):
    first, second = on_every_target(lambda d: gs.integrate(half_bell, limits, 30_011, seed=1, device=d))
    assert first.stderr > 0 and second.stderr > 0


@pytest.mark.slow
def test_a_constant_has_no_error():
    half = 8.366600265340756
    estimate = gs.integrate(lambda x: 1, [(-half, half)] * 4, 10_001, seed=1)
    assert estimate.value == pytest.approx(78400, rel=1e-15) and estimate.stderr == 0
    assert gs.integrate(lambda x: 1.0, (0, -1), 100).value == -1
    assert gs.integrate(lambda x: x, (2, 2), 100).value == 0


def test_each_output_has_its_own_scale():
    small, large = gs.integrate(lambda x: (1, 1e60), (0, 1), 1001, seed=1)
    assert (small.value, small.stderr, large.value, large.stderr) == (1, 0, 1e60, 0)


@pytest.mark.slow
def test_errors_neither_overflow_nor_underflow():
    plain, *scaled = gs.integrate(lambda x: (x, x * 2.0**-700, x * 2.0**1023), (-1, 1), 5001, seed=1)
    for estimate, scale in zip(scaled, (2.0**-700, 2.0**1023), strict=True):
        assert (estimate.value, estimate.stderr) == (plain.value * scale, plain.stderr * scale)


@pytest.mark.slow
def test_an_array_output_gives_arrays():
    estimate = gs.integrate(lambda x: np.exp(-x) * x[0], [(0, 0.5)] * 2, 10**5, seed=1)
    exact = [(1 - 1.5 * math.exp(-0.5)) / 2, (1 - math.exp(-0.5)) / 8]
    assert np.all(np.abs(estimate.value - exact) < 4 * estimate.stderr)


def test_points_stay_strictly_inside_the_limits():
    estimate = gs.integrate(lambda x: 2.0**50 < x < 2.0**50 + 1, (2.0**50, 2.0**50 + 1), 1000, seed=1)
    assert estimate.value == 1


def test_missed_mass_is_never_a_bare_zero():
    with pytest.warns(gs.AccuracyWarning, match="zero at all 8,192 points.* below 3.66"):
        estimate = gs.integrate(lambda x: x <= 0, (-1, 10000), 8192, seed=3)
    assert estimate.value == 0 and estimate.warnings
    assert estimate.ci()[0] <= 1 <= estimate.ci()[1]


@pytest.mark.slow
@pytest.mark.parametrize("bad", [math.nan, math.inf])
def test_a_value_that_is_not_finite_names_the_point(bad):
    def f(x):
        return bad if x[1] > 4.99 else 1.0

    with pytest.raises(gs.ModelError, match=f"returned {bad}") as caught:
        gs.integrate(f, [(0, 1), (2, 5)], 10**5, seed=1)
    assert 4.99 < float(re.search(r"x = \[.*, (.*)\]", str(caught.value))[1]) < 5


@pytest.mark.slow
@pytest.mark.parametrize("tolerance", [{"rtol": 1e-3}, {"atol": 2e-3}, {"rtol": 1e-9, "atol": 2e-3}])
def test_a_tolerance_stops_at_the_first_count_that_meets_it(tolerance):
    def run(n=None, **keywords):
        return gs.integrate(bell, [(0, 2), (0, 1)], n, seed=1, **keywords)

    def is_met(estimates):
        return all(
            e.stderr <= max(tolerance.get("atol", 0), tolerance.get("rtol", 0) * e.value) for e in estimates
        )

    stopped = on_every_target(lambda device: run(device=device, **tolerance), widths=(1, 16))
    counts = [m * 2**k for k in range(8, 30) for m in (4, 5, 6, 7)]
    assert is_met(stopped) and stopped[0].converged
    assert not is_met(run(counts[counts.index(stopped[0].n) - 1]))
    assert bits(stopped) == bits(run(stopped[0].n)) == bits(run(threads=3, **tolerance))


def test_a_spent_budget_warns():
    with pytest.warns(gs.AccuracyWarning, match="budget") as caught:
        estimate = gs.integrate(math.sin, (0, 1), 5000, rtol=1e-6, seed=1)
    assert not estimate.converged and estimate.n == 5000 and caught[0].filename == __file__


@pytest.mark.slow
def test_zero_variance_does_not_stop_a_run():
    with pytest.warns(gs.AccuracyWarning, match="about 1 of .* points carry the variance"):
        estimate = gs.integrate(lambda x: 1 + (x < 1e-6), (0, 1), rtol=0.1, seed=1)
    assert estimate.stderr > 0 and estimate.n > 10**4


def test_a_fresh_seed_is_recorded():
    first = gs.integrate(math.sin, (0, 1), 100)
    assert gs.integrate(math.sin, (0, 1), 100, seed=first.seed).value == first.value
    assert gs.integrate(math.sin, (0, 1), 100).seed != first.seed


@pytest.mark.parametrize(
    ("keywords", "error", "text"),
    [
        ({"n": 0}, ValueError, "n must be"),
        ({"n": 1.5}, ValueError, "n must be"),
        ({"n": math.inf}, ValueError, "n must be"),
        ({"n": "9"}, TypeError, "n must be"),
        ({"limits": (0, math.nan)}, ValueError, "limits do not bound"),
        ({"limits": [(0, 1), (math.nan, 1)]}, ValueError, r"limits\[1\]"),
        ({"limits": (math.inf, math.inf)}, ValueError, "limits"),
        ({"limits": (-1e308, 1e308)}, ValueError, "too far apart"),
        ({"limits": [(0, 10)] * 400}, ValueError, "volume"),
        ({"limits": []}, ValueError, "limits is empty"),
        ({"limits": [(0, 1, 2)]}, TypeError, "limits must be"),
        ({"limits": 5}, TypeError, "limits must be"),
        ({"device": "tpu"}, ValueError, "device must be"),
        ({"threads": 0}, ValueError, "threads"),
        ({"rtol": -1}, ValueError, "rtol"),
        ({"atol": math.nan}, ValueError, "atol"),
        ({"rtol": 0}, ValueError, "rtol or atol"),
        ({"seed": "a"}, TypeError, "seed"),
        ({"method": "simpson"}, ValueError, "method"),
        ({"engine": "rand"}, ValueError, "engine"),
        ({"outputs": ("a", "b")}, ValueError, "outputs has 2 names"),
        ({"params": {"a": 1}}, TypeError, r"must take \(x, p\)"),
        ({"params": [1]}, TypeError, "params"),
        ({"f": 3}, TypeError, "callable"),
    ],
)
def test_a_bad_argument_is_named(keywords, error, text):
    with pytest.raises(error, match=text):
        gs.integrate(**{"f": lambda x: x, "limits": (0, 1), "n": 10} | keywords)
