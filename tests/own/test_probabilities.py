"""The cdf, sf, pdf, logpdf and ppf of laws of users' own making, and truncations that rest on them."""

import math
from decimal import Decimal

import numpy as np
import pytest
from scipy import special, stats

import gpusim as gs
from tests.compiler.oracle import check_against_python, compiled

inf = math.inf
LEVELS = np.array([1e-80, 1e-12, 0.01, 0.4])
DIE = gs.Integers(1, 7)
DELAY = gs.Mixture([gs.Constant(0.2), gs.Exponential()], [0.8, 0.2])
ROWS = {
    "half-normal": (lambda: gs.Truncated(gs.Normal(), 0), stats.halfnorm()),
    "far tail": (lambda: gs.Truncated(gs.Exponential(), 800), stats.expon(800)),
    "density": (lambda: gs.from_density(lambda x: math.exp(-x * x / 2), (-inf, inf)), stats.norm()),
    "pole": (lambda: gs.from_scipy(stats.gamma(0.5)), stats.gamma(0.5)),
    "heavy": (lambda: gs.from_scipy(stats.t(3)), stats.t(3)),
    "kink": (lambda: gs.from_scipy(stats.laplace(0.3)), stats.laplace(0.3)),
    "SciPy's counts": (lambda: gs.from_scipy(stats.binom(400, 0.5)), stats.binom(400, 0.5)),
    "far counts": (lambda: gs.Truncated(gs.Geometric(0.5), 3001), stats.geom(0.5, loc=3000)),
    "shift": (lambda: gs.Convolution([gs.Constant(6), gs.Exponential(2)]), stats.expon(6, 2)),
    "sum": (lambda: gs.Convolution([gs.Bernoulli(0.25)] * 9), stats.binom(9, 0.25)),
    "mixture": (lambda: gs.Mixture([gs.Logistic(), gs.Logistic()], [1, 2]), stats.logistic()),
    "histogram": (lambda: gs.Histogram([0, 1, 4], [1, 3]), stats.uniform(0, 4)),
}


@pytest.fixture(autouse=True)
def scalars(monkeypatch):
    """These compile several times faster than lanes."""
    monkeypatch.setenv("GPUSIM_LANES", "1")


@pytest.mark.slow
@pytest.mark.parametrize("name", ROWS)
def test_both_tails_match_scipy(name):
    make, reference = ROWS[name]
    law, is_discrete = make(), hasattr(reference.dist, "pmf")
    x = np.r_[reference.ppf(LEVELS), reference.isf(LEVELS[is_discrete:]), -1e99, 2.5, math.nan]
    density = (reference.pmf if is_discrete else reference.pdf)(x)
    actual = law.cdf(x), law.sf(x), np.exp(law.logpdf(x))
    # SciPy's uniform sf is 1 - cdf, and a table gives no density below 1e-304.
    tolerances = {"rtol": 2e-12, "atol": 2e-16 if name == "histogram" else 1e-290}
    np.testing.assert_allclose(actual, (reference.cdf(x), reference.sf(x), density), **tolerances)
    expected = np.r_[reference.ppf(LEVELS), reference.isf(2.0**-40)]
    np.testing.assert_allclose(law.ppf(np.r_[LEVELS, 1 - 2.0**-40]), expected, rtol=1e-8, atol=1e-15)


@pytest.mark.parametrize(
    ("make", "u", "expected"),
    [
        (lambda: gs.Truncated(gs.Binomial(15, 0.5), 0, 15), [0, 0.5, 1], [0, 7, 15]),
        (lambda: gs.Truncated(gs.Binomial(101, 0.5), 1, 100), [0, 0.5, 1], [1, 50, 100]),
        (lambda: gs.Truncated(gs.Poisson(3), 2, 3), [0.5], [2]),
        (lambda: gs.Truncated(gs.Empirical(range(30)), 0, 16), np.arange(1, 18) / 17, range(17)),
        (lambda: gs.Discrete([0.1, 0.7, 0.2]), [0.1, 0.8, 0.81], [0, 1, 2]),
        (lambda: gs.Discrete([1, 1e-30]), [0, 1], [0, 1]),
        (lambda: gs.Discrete([1, 3], [Decimal(5), Decimal(2)]), [0.75, 0.8], [2, 5]),
        (lambda: gs.from_scipy(stats.binom(15, 0.5)), [0.5], [7]),
        (lambda: gs.from_scipy(stats.binom(5000, 0.5)), [0, 1], [0, 5000]),
        (lambda: gs.Convolution([DIE, DIE]), [0, 1 / 6, 15 / 36, 1], [2, 4, 6, 12]),
        (lambda: gs.Mixture([DIE, gs.Constant(9)], [0.6, 0.4]), [0, 0.3, 0.6, 0.61, 1], [1, 3, 6, 9, 9]),
        (lambda: gs.Mixture([gs.Uniform(0, 1), gs.Uniform(2, 3)], [0.7, 0.3]), [0, 0.7, 1], [0, 1, 3]),
    ],
)
def test_a_quantile_on_a_step(make, u, expected):
    assert make().ppf(u).tolist() == pytest.approx(list(expected), rel=1e-15)


def test_tables_count_every_copy_of_a_value():
    law, x = gs.Discrete([1, 2, 1, 0], [5, 3, 5, 9]), [2, 3, 4.5, 5, 9]
    assert law.pdf(x).tolist() == [0, 0.5, 0, 0.5, 0] and law.cdf(x).tolist() == [0, 0.5, 0.5, 1, 1]
    assert gs.Discrete([1, 1e-30]).sf(0) == 1e-30
    assert gs.Discrete([1, 3], [Decimal(5), Decimal(2)]).cdf(3) == 0.75
    assert gs.Empirical([0, 1, 1, 3], "linear").cdf([0.5, 1, 2]) == pytest.approx([1 / 6, 2 / 3, 5 / 6])


@pytest.mark.slow
def test_a_shifted_atom_is_where_its_draws_are():
    law = gs.Convolution([gs.Constant(0.1), gs.Geometric(0.5), gs.Constant(0.7)])
    x = np.unique(gs.Generator(1).draw(law, 99))[:4]
    assert law.pdf(x).tolist() == [0.5, 0.25, 0.125, 0.0625] and np.array_equal(law.ppf(law.cdf(x)), x)
    later = gs.Convolution([DELAY, gs.Constant(0.5)])
    assert later.cdf(0.2 + 0.5) == pytest.approx(0.8 - 0.2 * math.expm1(-0.2))


@pytest.mark.slow
def test_an_interval_between_two_far_components():
    law = gs.Truncated(gs.Mixture([gs.Normal(-20), gs.Normal(20)], [1, 1]), -1, 1)
    upper = special.ndtr(-19) - special.ndtr(-19.5) + special.ndtr(-20.5) - special.ndtr(-21)
    assert law.sf(0.5) == pytest.approx(upper / (2 * (special.ndtr(-19) - special.ndtr(-21))), rel=1e-12)


def test_an_inversion_is_searched():
    assert gs.Inversion(lambda u: math.sqrt(u)).cdf([-1, 1e-9, 0.5, 2]) == pytest.approx(
        [0, 1e-18, 0.25, 1], rel=1e-15, abs=0
    )
    assert gs.Inversion(lambda u: int(4 * u)).pdf([1, 1.5, 7]) == pytest.approx([0.25, 0, 0])


@pytest.mark.slow
def test_tiny_shapes_can_be_truncated():
    law = gs.Truncated(gs.Gamma(0.001), 5)
    assert gs.Generator(1).draw(law, 10**4).mean() == pytest.approx(5.8679, abs=0.03)
    for shape, low in ((0.001, 5), (1e-9, 1e-3), (1e-4, 600)):
        x = gs.Generator(2).draw(gs.Truncated(gs.Gamma(shape), low), 99)
        beyond = special.gammaincc(shape, x) / special.gammaincc(shape, low)
        np.testing.assert_allclose(1 - beyond, gs.Generator(2).random(99), rtol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("mean", [1e12, 1e17])
def test_huge_counts_can_be_truncated(mean):
    deviation = math.sqrt(mean)
    x = gs.Generator(2).draw(gs.Truncated(gs.Poisson(mean), mean + 6 * deviation), 999)
    expected = stats.truncnorm(6, inf).ppf(gs.Generator(2).random(999))
    np.testing.assert_allclose((x - int(mean)) / deviation, expected, atol=1e-4)
    assert len(set(x % 16)) == 16


@pytest.mark.parametrize(
    ("make", "name", "text"),
    [
        (lambda: DELAY, "pdf", "single points"),
        (lambda: gs.Empirical([1, 1, 2], "linear"), "logpdf", "single points"),
        (lambda: gs.Normal(1, 0), "pdf", "one point"),
        (lambda: gs.Discrete([1, 1], ["a", "b"]), "cdf", "not numbers"),
        (lambda: gs.Convolution([gs.Normal(), gs.Uniform()]), "ppf", "sum of several"),
        (lambda: gs.Rejection(gs.Normal(), lambda y: 0.5), "sf", "from_density"),
        (lambda: gs.Inversion(lambda u: u), "pdf", "only its ppf"),
        (lambda: gs.Inversion(lambda u: -math.log(u)), "cdf", "falls"),
        (lambda: gs.Dirichlet([1, 2]), "cdf", "vectors"),
    ],
)
def test_what_is_missing_is_explained(make, name, text):
    law = make()
    with pytest.raises(TypeError, match=text):
        getattr(law, name)(0.5)
    with pytest.raises(gs.ModelError, match=text):
        compiled(lambda rng: getattr(law, name)(0.5), 2)


@pytest.mark.slow
def test_a_model_matches_the_host_on_every_target(monkeypatch):
    monkeypatch.delenv("GPUSIM_LANES")
    tables = [gs.Discrete([1, i + 1], [0, i]) for i in range(20)]
    quartic = gs.from_density(lambda x: math.exp(-(x**4)), (-inf, inf))

    def model(rng, p):
        u, table = rng.random(), tables[rng.integers(20)]
        return DELAY.ppf(u), p.law.sf([u, 3 * u]), p.law.logpdf(u), table.cdf(5), table.ppf(u)

    check_against_python(model, 9, {"law": quartic})
