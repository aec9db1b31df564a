"""`method="stratified"`, and what `"vegas"` shares with it."""

import math
import re
from typing import NamedTuple

import numpy as np
import pytest

import gpusim as gs
from tests.experiments.known import assert_right
from tests.methods.stratified_cases import WELL_BEHAVED
from tests.streams import reference
from tests.targets import bits, on_every_target

both_methods = pytest.mark.parametrize("method", ["stratified", "vegas"])
SQUARE = [(0, 1), (0, 1)]


def bell(x):
    return math.exp(-(x[0] ** 2 + x[1] ** 2)), x[0] > x[1]


def line(x, p):
    return p.level + p.slope * x


@pytest.mark.slow
@both_methods
@pytest.mark.parametrize("name", WELL_BEHAVED)
def test_known_integrals_are_right_and_raise_no_warning(method, name):
    f, limits, exact = WELL_BEHAVED[name]
    assert_right(gs.integrate(f, limits, 10**6, method=method, seed=1), exact, precision=0.012)
    for seed in range(10):
        assert_right(gs.integrate(f, limits, 10**4, method=method, seed=seed), exact, precision=0.2)


@pytest.mark.slow
@both_methods
@pytest.mark.parametrize("name", ["pi", "gaussian", "discontinuous"])
def test_the_error_is_the_spread_between_seeds(method, name):
    f, limits, exact = WELL_BEHAVED[name]
    estimates = [gs.integrate(f, limits, 20_000, method=method, seed=seed) for seed in range(150)]
    scores = np.array([(estimate.value - exact) / estimate.stderr for estimate in estimates])
    assert abs(scores.mean()) < 0.3 and 0.8 < scores.std() < 1.2


@pytest.mark.slow
def test_value_and_error_are_those_of_the_pairs():
    key, side = gs.Generator(3).key, 5
    corners = [np.unravel_index(item, (side,) * 3) for item in range(side**3)]
    uniforms = np.array([reference.uniforms(key, item, 0, 6) for item in range(side**3)]).reshape(-1, 2, 3)
    first, second = ((np.array(corners)[:, None] + uniforms) / side).prod(axis=2).T
    estimate = gs.integrate(lambda x: np.prod(x), [(0, 1)] * 3, 2 * side**3, method="stratified", seed=3)
    assert estimate.value == pytest.approx((first + second).mean() / 2, rel=1e-13)
    assert estimate.stderr == pytest.approx(np.std((first - second) / 2, ddof=1) / side**1.5, rel=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("n", [2 * 1009, 2 * 4099, 2 * 100_003])
def test_a_prime_number_of_pairs_covers_the_cube_evenly(n):
    estimate = gs.integrate(lambda x: x, [(0, 1)] * 3, n, method="stratified", seed=1)
    assert_right(estimate, [0.5] * 3, precision=1)
    # A cell is about (n / 2)^(-1/3) wide, and a uniform's deviation is its width over sqrt(12).
    assert estimate.n == n and estimate.stderr == pytest.approx(
        (n / 2) ** (-1 / 3) / (12 * n) ** 0.5, rel=0.15
    )


@pytest.mark.slow
@pytest.mark.parametrize("edge", [0.3, 0.5, 0.123456])
def test_a_step_keeps_an_honest_error(edge):
    for seed in range(20):
        keywords = {"params": {"edge": edge}, "method": "stratified", "seed": seed}
        estimate = gs.integrate(lambda x, p: x < p.edge, (0, 1), 2**17, **keywords)
        low, high = estimate.ci(0.9999)
        assert low < edge < high and high - low < 1e-3


@pytest.mark.slow
@both_methods
def test_every_target_gives_the_same_bits(method):
    limits = [(-1, 2), (0, math.inf), *[(0, 1)] * (12 if method == "stratified" else 1)]

    def run(device, threads=None):
        return gs.integrate(bell, limits, 60_011, method=method, seed=1, device=device, threads=threads)

    assert bits(on_every_target(run, widths=(1, 16))) == bits(run("cpu", 3))


@pytest.mark.slow
@both_methods
def test_constants_and_reversed_limits_are_exact(method):
    half = 8.366600265340756
    estimate = gs.integrate(lambda x: 1, [(-half, half)] * 4, 100_001, method=method, seed=1)
    assert estimate.value == pytest.approx(78400, rel=1e-15) and estimate.stderr == 0
    small, large = gs.integrate(lambda x: (1, 1e60), (0, -1), 100_001, method=method, seed=1)
    assert (small.value, small.stderr, large.value, large.stderr) == (-1, 0, -1e60, 0)


@pytest.mark.slow
@both_methods
def test_errors_neither_overflow_nor_underflow(method):
    def run(scale):
        return gs.integrate(
            line, (0, 1), 50_000, params={"level": 0.0, "slope": scale}, method=method, seed=1
        )

    plain = run(1.0)
    for scale in (2.0**-700, 2.0**900):
        assert (run(scale).value, run(scale).stderr) == (plain.value * scale, plain.stderr * scale)


@both_methods
@pytest.mark.parametrize("n", [4, 5, 9, 100, 2500, 5000])
def test_a_small_budget_is_kept(method, n):
    estimate = gs.integrate(line, (0, 1), n, params={"level": 1.0, "slope": 2.0}, method=method, seed=1)
    low, high = estimate.ci(0.999)
    assert n - 1 <= estimate.n <= n and low < 2 < high


@pytest.mark.parametrize(("method", "n"), [("stratified", 1), ("vegas", 3)])
def test_too_small_a_budget_is_refused(method, n):
    with pytest.raises(ValueError, match=f"n must be at least {n + 1}"):
        gs.integrate(math.sin, (0, 1), n, method=method)


class Moments(NamedTuple):
    mass: float
    first: np.ndarray
    total: float


@pytest.mark.slow
@both_methods
def test_outputs_keep_their_shapes_and_combine(method):
    def moments(x):
        density = math.exp(-x[0] - x[1])
        return Moments(density, x * density, (x[0] + x[1]) * density)

    mass, first, total = gs.integrate(moments, SQUARE, 10**5, method=method, seed=1)
    assert_right(first / mass, [(math.e - 2) / (math.e - 1)] * 2, precision=1e-3)
    assert (first[0] + first[1]).stderr == pytest.approx(total.stderr, rel=1e-6)
    assert (first[0] + first[1] - total).stderr < 1e-9 * total.stderr
    with pytest.raises(ValueError, match="outputs has 1 names, but the function returns 3"):
        gs.integrate(moments, SQUARE, 100, method=method, outputs=["mass"])


@pytest.mark.slow
@both_methods
def test_a_value_that_is_not_finite_names_the_point(method):
    def f(x, p):
        return math.nan if 3.3 < x[1] < 3.3 + p.width else 1.0

    # The narrow strip escapes VEGAS's training.
    for width, n in ((0.1, 10**4), (2e-6, 10**8)):
        for seed in range(4):
            with pytest.raises(gs.ModelError, match="returned nan") as caught:
                gs.integrate(f, [(0, 1), (2, 5)], n, params={"width": width}, method=method, seed=seed)
            assert 3.3 < float(re.search(r"x = \[.*, (.*)\]", str(caught.value))[1]) < 3.3 + width


@pytest.mark.slow
@both_methods
def test_a_tolerance_is_met_with_the_stratified_error(method):
    def run(**keywords):
        return gs.integrate(bell, SQUARE, rtol=4e-5, method=method, seed=1, **keywords)

    estimates = run()
    for estimate, exact in zip(estimates, [math.pi / 4 * math.erf(1) ** 2, 0.5], strict=True):
        assert_right(estimate, exact, precision=4.001e-5)
    # Plain points would need 1 / rtol^2 = 6e8.
    assert estimates[0].converged and estimates[0].n < 3e7 and bits(estimates) == bits(run(threads=3))


@pytest.mark.slow
@both_methods
def test_a_spent_budget_warns_and_is_still_right(method):
    with pytest.warns(gs.AccuracyWarning, match="budget"):
        estimate = gs.integrate(bell, SQUARE, 250_000, rtol=1e-9, method=method, seed=1)[1]
    assert not estimate.converged and 249_000 < estimate.n <= 250_000
    assert_right(estimate, 0.5, precision=1e-3)


@pytest.mark.slow
@both_methods
def test_a_grid_has_paired_differences(method):
    def decay(x, p):
        return math.exp(-p.rate * x)

    grid = {"rate": [0.5, 2.0], "end": [1.0, math.inf]}
    table = gs.integrate(decay, lambda p: (0, p.end), 50_000, over=grid, method=method, seed=1)
    assert_right(table.mean(), [-math.expm1(-p["rate"] * p["end"]) / p["rate"] for p in table.points], 1e-3)
    assert_right(table.at(rate=2, end=math.inf) - table.at(rate=2, end=1), math.exp(-2) / 2, 1e-2)


@pytest.mark.slow
@both_methods
def test_many_dimensions_do_no_harm(method):
    estimate = gs.integrate(lambda x: np.sum(x**2), [(0, 1)] * 300, 50_000, method=method, seed=1)
    assert_right(estimate, 100, precision=1.5 * math.sqrt(300 * 4 / 45 / 50_000) / 100)


@pytest.mark.slow
@both_methods
def test_an_expectation(method):
    laws = [gs.Normal(1.0, 2.0), gs.Exponential(3.0)]
    assert_right(gs.expect(lambda x: x[0] * x[1], laws, n=10**6, method=method, seed=1), 3.0, precision=1e-3)


@pytest.mark.slow
def test_a_step_on_a_slope_is_within_the_error():
    estimates = [
        gs.integrate(lambda x: x + (x < 1 / 3), (0, 1), 10**5, method="stratified", seed=s)
        for s in range(100)
    ]
    assert sum(abs(estimate.value - 5 / 6) > 4 * estimate.stderr for estimate in estimates) <= 2


@pytest.mark.slow
@pytest.mark.parametrize("method", ["stratified", "vegas"])
def test_progress_gives_no_estimate_from_part_of_the_box(method):
    seen = []
    estimate = gs.integrate(math.exp, (0, 1), 200_001, method=method, seed=1, progress=seen.append)
    assert math.isnan(seen[0].value) and seen[-1].value == estimate.value
