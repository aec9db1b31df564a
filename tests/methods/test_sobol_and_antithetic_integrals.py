"""Integrals by the two methods that also serve models."""

import math
import re
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
import pytest

import gpusim as gs
from tests.experiments.known import assert_right
from tests.jobs.references import CUBE, WHOLE_LINE, discontinuous, gaussian, keister, product_peak
from tests.targets import bits, on_every_target

each_method = pytest.mark.parametrize("method", ["antithetic", "sobol"])
GAUSSIAN = 0.328679266812509
GENZ = [(product_peak, 5.67343898591001), (gaussian, GAUSSIAN), (discontinuous, 5.27976805242364)]


def narrow_gaussian(x):
    return math.exp(-np.sum((x - 0.5) ** 2) / 0.02) / (0.02 * math.pi) ** 4


@pytest.mark.slow
@each_method
@pytest.mark.parametrize(
    ("f", "limits", "exact", "precision"),
    [
        (product_peak, CUBE, GENZ[0][1], {"antithetic": 3e-4, "sobol": 1e-7}),
        (gaussian, CUBE, GENZ[1][1], {"antithetic": 4e-4, "sobol": 1e-7}),
        (discontinuous, CUBE, GENZ[2][1], {"antithetic": 3e-3, "sobol": 1e-4}),
        (keister, [WHOLE_LINE] * 6, -2.32730372929794, {"antithetic": 1e-2, "sobol": 2e-3}),
        (keister, [WHOLE_LINE] * 9, -71.6332342802251, {"antithetic": 5e-3, "sobol": 2e-3}),
        (narrow_gaussian, [(0, 1)] * 8, 0.999995413584053, {"antithetic": 0.1, "sobol": 0.03}),
        (
            lambda x: math.exp(-x) / (1 + x),
            (0, math.inf),
            0.596347362323194,
            {"antithetic": 2e-4, "sobol": 1e-9},
        ),
    ],
)
def test_reference_values(method, f, limits, exact, precision):
    assert_right(gs.integrate(f, limits, 2**22, seed=2, method=method), exact, precision[method])


@pytest.mark.slow
@each_method
@pytest.mark.parametrize(("f", "exact"), GENZ)
def test_intervals_cover(method, f, exact):
    intervals = [gs.integrate(f, CUBE, 2**13, seed=seed, method=method).ci() for seed in range(400)]
    assert 0.92 <= np.mean([low <= exact <= high for low, high in intervals]) <= 0.985


@pytest.mark.slow
@pytest.mark.parametrize("dimensions", [1000, 21300])
def test_sobol_in_many_dimensions(dimensions):
    """Plain sampling would be off by 4e-4 and 1e-4 of the value."""
    estimate = gs.integrate(lambda x: np.sum(x**2), [(0, 1)] * dimensions, 2**12, seed=1, method="sobol")
    assert_right(estimate, dimensions / 3, 2e-5)


@pytest.mark.slow
def test_the_error_of_pairs_is_the_textbooks():
    variance = (math.e**2 - 1) / 4 + math.e / 2 - (math.e - 1) ** 2
    estimate = gs.integrate(math.exp, (0, 1), 200_000, seed=1, method="antithetic")
    assert estimate.stderr == pytest.approx(math.sqrt(variance / 100_000), rel=0.01)


@pytest.mark.slow
def test_sobols_interval_is_students_with_15_degrees():
    estimate = gs.integrate(gaussian, CUBE, 2**12, seed=1, method="sobol")
    assert estimate.ci()[1] - estimate.value == pytest.approx(2.131449546 * estimate.stderr)


class Parts(NamedTuple):
    mass: float
    powers: np.ndarray


def parts(x, p):
    return Parts(math.exp(-p.rate * x[0]) * x[1], np.array([[x[0], x[0] ** 2], [x[1], x[0] * x[1]]]))


def table(method, n=2**12, **options):
    grid = {"rate": [1.0, 2.0, 3.0], "end": [1.0, 2.0]}
    return gs.integrate(parts, lambda p: [(0, p.end), (0, 1)], n, over=grid, seed=5, method=method, **options)


@pytest.mark.slow
@each_method
def test_every_target_gives_the_same_bits(method):
    def run(device):
        found = table(method, device=device, threads=2)
        return found.mean("mass"), found.mean("powers")

    mass, _ = on_every_target(run)
    assert np.all(mass.stderr > 0)


@pytest.mark.slow
@each_method
def test_a_grid_of_several_outputs(method):
    found = table(method, 2**15)
    for point, (mass, powers) in found:
        rate, end = point["rate"], point["end"]
        assert_right(mass, -math.expm1(-rate * end) / rate / 2, 0.01)
        assert_right(powers[:, 1], [end**3 / 3, end**2 / 4], 0.01)
    alone = gs.integrate(parts, [(0, 2), (0, 1)], 2**15, params={"rate": 3.0}, seed=5, method=method)
    assert bits(alone) == bits(found.at(rate=3.0, end=2.0))


@pytest.mark.slow
@each_method
def test_estimates_combine_with_their_covariance(method):
    def f(x, p):
        a, b = math.exp(p.k * x[0] * x[1]), math.exp(x[0] * x[1])
        return a, b, 1 + (a - b)

    found = gs.integrate(f, [(0, 1)] * 2, 2**12, over={"k": [1.0, 1.1]}, seed=1, method=method)
    a, b, gap = found.at(k=1.1)
    for difference in (a - b, a - found.at(k=1.0)[0]):
        assert (difference.value, difference.stderr) == pytest.approx((gap.value - 1, gap.stderr), rel=1e-6)
    assert (a / b).stderr == pytest.approx(((a - b * (a.value / b.value)) / b.value).stderr)
    assert gap.stderr < 0.3 * a.stderr


@pytest.mark.parametrize(
    ("method", "n", "used"),
    [
        ("sobol", 16, 16),
        ("sobol", 100, 64),
        ("sobol", 1e6, 2**19),
        ("antithetic", 7, 6),
        ("antithetic", 2, 2),
    ],
)
def test_n_is_rounded_down(method, n, used):
    assert gs.integrate(gaussian, CUBE, n, seed=1, method=method).n == used


@pytest.mark.parametrize(("method", "n"), [("sobol", 15), ("antithetic", 1)])
def test_too_few_points(method, n):
    with pytest.raises(ValueError, match=f"needs n of at least {n + 1}"):
        gs.integrate(gaussian, CUBE, n, method=method)


@pytest.mark.parametrize(("method", "rtol"), [("sobol", 1e-6), ("antithetic", 1e-3)])
def test_a_tolerance_stops_at_the_first_test_that_meets_it(method, rtol):
    def run(**options):
        return gs.integrate(gaussian, CUBE, seed=2, method=method, **options)

    estimate = run(rtol=rtol)
    assert estimate.converged and bits(estimate) == bits(run(n=estimate.n))
    assert estimate.stderr <= rtol * estimate.value < run(n=estimate.n // 2).stderr
    with pytest.warns(gs.AccuracyWarning, match="budget of n = 4,096 ran out"):
        assert not run(n=4096, rtol=rtol).converged


@each_method
def test_progress_checkpoints_and_executors(method, tmp_path):
    def run(n, **options):
        return gs.integrate(gaussian, CUBE, n, seed=3, method=method, **options)

    reports, whole = [], run(2**18)
    run(2**12, checkpoint=tmp_path / "run")
    assert bits(run(2**18, checkpoint=tmp_path / "run", progress=reports.append)) == bits(whole)
    assert reports[-1][:2] == (2**18, 2**18) and reports[-1][3:] == (whole.value, whole.stderr)
    with ThreadPoolExecutor(2) as executor:
        assert bits(run(2**18, executor=executor)) == bits(whole)


@pytest.mark.slow
@each_method
def test_constants_are_exact(method):
    def run(f, limits):
        return gs.integrate(f, limits, 2**12, seed=1, method=method)

    side = 8.366600265340756
    box = run(lambda x: 1, [(-side, side)] * 4)
    assert box.value == pytest.approx(78400, rel=1e-14) and box.stderr == 0
    assert [(e.value, e.stderr) for e in run(lambda x: (1, 1e60), (0, 1))] == [(1, 0), (1e60, 0)]
    assert run(lambda x: 1, (0, -1)).value == -1


@pytest.mark.slow
@each_method
def test_extreme_scales(method):
    def f(x):
        return math.exp(x), math.exp(x) * 2.0**1000, math.exp(x) * 2.0**-900

    one, huge, tiny = gs.integrate(f, (0, 1), 2**12, seed=1, method=method)
    assert (huge.value, huge.stderr) == (one.value * 2.0**1000, one.stderr * 2.0**1000)
    assert (tiny.value, tiny.stderr) == (one.value * 2.0**-900, one.stderr * 2.0**-900)


@pytest.mark.slow
@each_method
def test_missed_mass_is_bounded(method):
    with pytest.warns(gs.AccuracyWarning, match="zero at all 8,192 points"):
        estimate = gs.integrate(lambda x: x <= 0, (-1, 1e7), 8192, seed=1, method=method)
    assert estimate.ci()[1] > 1


@pytest.mark.slow
def test_an_odd_function_cancels_with_no_warning():
    estimate = gs.integrate(lambda x: x**3, (-1, 1), 1000, seed=1, method="antithetic")
    assert estimate.value == 0 and estimate.stderr < 1e-15 and not estimate.warnings


@pytest.mark.slow
def test_scrambles_that_agree_by_chance_still_show_an_error():
    """Each scramble has 256 cells, and the step is 1% of the way into one."""
    edge = 77.01 / 256
    estimate = gs.integrate(lambda x: x < edge, (0, 1), 4096, seed=1, method="sobol")
    assert estimate.value == 77 / 256
    assert estimate.ci()[0] < edge < estimate.ci()[1] < edge + 1e-3


@pytest.mark.slow
@each_method
def test_a_nan_names_its_point(method):
    def f(x):
        return math.nan if x[0] > 0.99 and x[1] < 0.5 else 1.0

    def message(device):
        with pytest.raises(gs.ModelError, match="returned nan") as caught:
            gs.integrate(f, [(0, 1)] * 2, 2**14, seed=1, method=method, device=device)
        return str(caught.value)

    point = re.search(r"x = \[(.*), (.*?)\]", on_every_target(message, widths=(1, 16)))
    assert math.isnan(f([float(x) for x in point.groups()]))


@pytest.mark.slow
@each_method
@pytest.mark.parametrize("engine", ["mrg32k3a", "tinymt"])
def test_other_engines(method, engine):
    assert_right(gs.integrate(gaussian, CUBE, 2**14, seed=1, method=method, engine=engine), GAUSSIAN, 0.01)
