"""The named laws' cdf, sf, pdf, logpdf and ppf: against mpmath in far tails, and against SciPy elsewhere."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import special, stats

import gpusim as gs
from gpusim.runtime.elementwise import apply
from tests.compiler.oracle import check_against_python, compiled
from tests.laws.precise import precise

inf, nan = math.inf, math.nan
TAILS = np.array([1e-200, 1e-9, 0.4])
ODD_POINTS = np.array([-inf, -1e300, -2.5, 0, 0.25, 2, 2.5, inf, nan])
ROWS = [
    (gs.Gamma(2.5), stats.gamma(2.5), [gs.Gamma(1e-5), gs.Gamma(1e4)]),
    (gs.Beta(0.7, 3), stats.beta(0.7, 3), [gs.Beta(3e3, 1e3)]),
    (gs.F(5, 9), stats.f(5, 9), []),
    (gs.StandardT(3.5), stats.t(3.5), [gs.StandardT(300)]),
    (gs.NoncentralChisquare(3, 7), stats.ncx2(3, 7), [gs.NoncentralChisquare(0.002, 0.001)]),
    (gs.NoncentralF(3, 800, 2), stats.ncf(3, 800, 2), []),
    (gs.Wald(2, 3), stats.invgauss(2 / 3, scale=3), [gs.Wald(1, 1e-8), gs.Wald(3, 1e6)]),
    (gs.Vonmises(0, 1), stats.vonmises_line(1), [gs.Vonmises(9, 20)]),
    (gs.Poisson(4.5), stats.poisson(4.5), [gs.Poisson(1e-9), gs.Poisson(1e4)]),
    (gs.Binomial(40, 0.3), stats.binom(40, 0.3), [gs.Binomial(10**15, 3e-15), gs.Binomial(2000, 0.9)]),
    (gs.NegativeBinomial(3, 0.2), stats.nbinom(3, 0.2), [gs.NegativeBinomial(1e-3, 0.01)]),
    (gs.Geometric(0.3), stats.geom(0.3), [gs.Geometric(1e-12)]),
    (gs.Hypergeometric(20, 30, 10), stats.hypergeom(50, 20, 10), [gs.Hypergeometric(1000, 3000, 900)]),
    (gs.Logseries(0.9), stats.logser(0.9), [gs.Logseries(1 - 1e-12)]),
    (gs.Zipf(4), stats.zipf(4), [gs.Zipf(1.02)]),
]
each_row = pytest.mark.parametrize(("law", "reference", "extremes"), ROWS, ids=[repr(row[0]) for row in ROWS])


@pytest.fixture(autouse=True)
def scalars(monkeypatch):
    """These compile several times faster than lanes."""
    monkeypatch.setenv("GPUSIM_LANES", "1")


def _everything(sampler, x, u):
    return sampler.cdf(x), sampler.sf(x), sampler.pdf(x), sampler.logpdf(x), sampler.ppf(u), sampler.isf(u)


def functions(law, x):
    x = np.asarray(x, float)
    return np.array(apply(_everything, x, np.zeros(len(x)), fixed=(law._sampler,))[:4])


def quantiles(law, u):
    u = np.asarray(u, float)
    return apply(_everything, np.zeros(len(u)), u, fixed=(law._sampler,))[4:]


def is_discrete(law):
    return law._sampler.dtype == "int64"


@pytest.mark.slow
@each_row
def test_odd_points_match_scipy(law, reference, extremes):
    x = ODD_POINTS
    whole = np.floor(x) if is_discrete(law) else x
    with np.errstate(all="ignore"):
        density = (reference.pmf if is_discrete(law) else reference.pdf)(np.where(x == inf, -inf, x))
        expected = reference.cdf(whole), reference.sf(whole), density, np.log(density)
    actual = functions(law, x)
    actual[3, actual[3] < -746] = -inf
    np.testing.assert_allclose(actual, expected, rtol=1e-11)
    first, last = quantiles(law, [0, 1])[0]
    low, high = reference.support()
    assert first == low and (last == high or (is_discrete(law) and 1e-20 < functions(law, [last])[1] < 2e-16))


@pytest.mark.slow
@each_row
def test_both_tails_match_mpmath(law, reference, extremes):
    for each in (law, *extremes):
        x = np.concatenate(quantiles(each, TAILS))
        checked = 0
        for i, (lower, upper, density, logarithm) in enumerate(functions(each, x).T):
            if (
                min(lower, upper, density) < 1e-290
                or 0 < abs(x[i]) < 1e-290
                or (is_discrete(each) and x[i] > 2**53)
            ):
                continue
            expected = precise(each, float(x[i]))
            assert (lower, upper, density) == pytest.approx(expected, rel=5e-13, abs=0)
            assert logarithm == pytest.approx(math.log(expected[2]), rel=1e-13, abs=1e-13)
            if not is_discrete(each):
                tail = TAILS[i % len(TAILS)]
                assert abs(expected[i // len(TAILS)] - tail) <= 1e-13 * (tail + density * abs(x[i]))
            checked += 1
        assert checked >= 2


@pytest.mark.slow
@pytest.mark.parametrize(
    "law", [law for row in ROWS for law in (row[0], *row[2]) if is_discrete(law)], ids=repr
)
def test_quantiles_are_exact_on_steps(law):
    k = np.unique(quantiles(law, [1e-99, 1e-9, *np.arange(1, 40) / 40, 0.999])[0])
    k = k[k < 10**11]
    lower, upper = functions(law, k)[:2]
    k, lower, upper = k[upper > 0], lower[upper > 0], upper[upper > 0]
    assert np.array_equal(quantiles(law, lower)[0], k)
    assert np.array_equal(quantiles(law, upper[upper < 1])[1], k[upper < 1])
    assert np.array_equal(quantiles(law, np.nextafter(lower, 1))[0], k + 1)


@pytest.mark.slow
def test_short_sums_are_correctly_rounded():
    for n, p in ((15, 0.5), (64, 0.25), (9, 0.1)):
        masses = [math.comb(n, k) * Fraction(p) ** k * (1 - Fraction(p)) ** (n - k) for k in range(n + 1)]
        lower, _, mass, _ = functions(gs.Binomial(n, p), range(n + 1))
        assert mass.tolist() == list(map(float, masses)) and lower.tolist() == list(
            map(float, np.cumsum(masses))
        )


@pytest.mark.parametrize(
    ("law", "median"),
    [
        (gs.Binomial(10**9 + 1, 0.5), 5 * 10**8),
        (gs.NegativeBinomial(700, 0.5), 699),
        (gs.Hypergeometric(900, 900, 301), 150),
        (gs.Geometric(0.5), 1),
    ],
    ids=repr,
)
def test_a_median_on_a_step(law, median):
    assert functions(law, [median])[0] == 0.5 and quantiles(law, [0.5])[0] == median


@pytest.mark.slow
def test_a_wide_urn_sums_its_masses():
    law = gs.Hypergeometric(10**8, 2 * 10**8, 10**8)
    for start in (33_333_400, 33_450_000):
        masses = functions(law, start + np.arange(1, 35_000))[2]
        assert functions(law, [start])[1] == pytest.approx(math.fsum(masses), rel=1e-12, abs=0)
    assert functions(law, [33_340_000])[2] == pytest.approx(
        stats.hypergeom.pmf(33_340_000, 3e8, 1e8, 1e8), rel=1e-6
    )


@pytest.mark.parametrize("nonc", [400, 1e12, 1e18])
def test_a_great_noncentrality_is_a_shifted_normal_squared(nonc):
    z = np.array([-15.0, -1, 0.5, 30])
    root = math.sqrt(nonc) + z
    expected = special.ndtr(z), special.ndtr(-z), stats.norm.pdf(z) / (2 * root)
    actual = functions(gs.NoncentralChisquare(1, nonc), root**2)[:3]
    np.testing.assert_allclose(actual, expected, rtol=2e-14 * math.sqrt(nonc))


@pytest.mark.slow
def test_the_host_takes_numbers_lists_and_arrays():
    law = gs.Integers(2**60, 2**60 + 4)
    assert law.cdf(2**60 + 1) == 0.5 and type(law.cdf(0)) is float and law.ppf(0.5) == 2**60 + 1
    assert law.pdf([[2**60, 2**60 + 4]]).tolist() == [[0.25, 0]] and law.sf([]).shape == (0,)
    assert gs.Uniform(0, 4).pdf(np.float32(1)) == 0.25 and gs.Bernoulli(0.3).pdf(True) == 0.3
    for bad in ("1", [1, None], 1j):
        with pytest.raises(TypeError, match="x must be a real number"):
            law.cdf(bad)


@pytest.mark.slow
def test_a_model_matches_the_host_on_every_target(monkeypatch):
    monkeypatch.delenv("GPUSIM_LANES")
    counts = gs.Logseries(0.8)

    def model(rng, p):
        u = rng.random()
        made = gs.Wald(1.0 + u, 2.0)
        return made.cdf(u), made.logpdf([u, 2]), p.law.sf(rng.random(2)), counts.ppf(u), counts.pdf(2)

    check_against_python(model, 9, {"law": gs.Weibull(2.0)})


@pytest.mark.parametrize(
    ("model", "text"),
    [
        (lambda rng: gs.Geometric(0.5).ppf(1 + rng.random()), r"u must lie in \[0, 1\]"),
        (lambda rng: gs.Normal(0, 0 * rng.random()).pdf(0), "no density"),
        (lambda rng: gs.Dirichlet([1, 2]).cdf(0.5), "single numbers"),
        (lambda rng: gs.Normal().cdf("x"), "number"),
    ],
)
def test_a_model_is_told_what_is_wrong(model, text):
    with pytest.raises(gs.ModelError, match=text):
        compiled(model, 2)


def test_no_cholesky_factor():
    rng = gs.Generator(1)
    with pytest.raises(np.linalg.LinAlgError, match="positive definite"):
        rng.multivariate_normal([0, 0], [[1, 2], [2, 1]], check_valid="ignore", method="cholesky")
    first, second = rng.multivariate_normal([0, 0], [[1, 1], [1, 1]], method="cholesky")
    assert first == second != 0


def test_half_precision_probabilities_have_numpys_tolerance():
    assert gs.Generator(1).choice(3, p=np.float16([0.4, 0.4, 0.2])) in range(3)
    with pytest.raises(ValueError, match="sum to"):
        gs.Generator(1).choice(3, p=np.float16([0.4, 0.4, 0.25]))
