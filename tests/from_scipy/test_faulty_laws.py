"""`from_scipy` on laws whose cdf leaves [0, 1], falls, or is slow."""

import math
from math import inf, pi

import mpmath
import numpy as np
import pytest
from scipy import special, stats

import gpusim as gs

LEVELS = np.r_[1e-9, 1e-6, np.arange(1, 50) / 50, 1 - 1e-6, 1 - 1e-9]

pytestmark = pytest.mark.filterwarnings("error::scipy.integrate.IntegrationWarning")


def made(base, ends=(-inf, inf), **methods):
    """A user's law, with `pdf=` as its `_pdf`, and so on."""

    def as_method(function):
        return lambda self, x: function(x)

    members = {f"_{name}": as_method(function) for name, function in methods.items()}
    return type("Own", (base,), members)(a=ends[0], b=ends[1])


def continuous(ends=(-inf, inf), **methods):
    return made(stats.rv_continuous, ends, **methods)


def discrete(ends=(0, inf), **methods):
    return made(stats.rv_discrete, ends, **methods)


def bell(x):
    return np.exp(-x * x / 2) / math.sqrt(2 * pi)


def halving(k):
    return 0.5 ** (k + 1)


@pytest.mark.slow
@pytest.mark.parametrize(("kappa", "loc", "scale"), [(0.1, 0, 1), (4, 0, 1), (1, 3, 2)])
def test_a_law_on_a_circle_takes_one_turn(kappa, loc, scale):
    law = gs.from_scipy(stats.vonmises(kappa, loc, scale))
    line = stats.vonmises_line(kappa, loc, scale)
    assert abs(line.cdf(law.ppf(LEVELS)) - LEVELS).max() <= 1e-10
    assert law.ppf([0, 1]).tolist() == [loc - scale * pi, loc + scale * pi]
    assert abs(gs.Generator(1).draw(law, 10**4) - loc).max() <= scale * pi


@pytest.mark.parametrize(("low", "high"), [(3, 4), (-9, 0), (-inf, 1), (-20, 20)])
def test_its_truncation_ends_where_the_turn_does(low, high):
    law, cdf = gs.Truncated(gs.from_scipy(stats.vonmises(0.1)), low, high), stats.vonmises_line(0.1).cdf
    assert abs((cdf(law.ppf(LEVELS)) - cdf(low)) / (cdf(high) - cdf(low)) - LEVELS).max() <= 1e-10


def test_nothing_lies_on_the_next_turn():
    with pytest.raises(ValueError, match="no mass"):
        gs.Truncated(gs.from_scipy(stats.vonmises(0.1)), 4, 5)


@pytest.mark.parametrize(
    ("law", "cdf"),
    [
        (continuous(cdf=lambda x: -np.expm1(-x)), stats.expon.cdf),
        (continuous((0, inf), cdf=lambda x: x * x / 9), lambda x: x * x / 9),
        (continuous(pdf=bell, cdf=lambda x: np.where(x > 4, 0.0, special.ndtr(x))), special.ndtr),
        (continuous(pdf=bell, cdf=lambda x: np.where(x < -3, np.nan, special.ndtr(x))), special.ndtr),
        (continuous(pdf=bell, cdf=lambda x: np.minimum(special.ndtr(x), 0.999)), special.ndtr),
        (continuous(pdf=bell, cdf=lambda x: special.ndtr(x) + 1e-6 * np.sin(40 * x)), None),
        (
            continuous(pdf=lambda x: (bell(x) + bell(x - 300)) / 2),
            lambda x: (special.ndtr(x) + special.ndtr(x - 300)) / 2,
        ),
    ],
    ids=["below 0", "above 1", "drops", "NaN", "stalls", "wavers", "an integral that misses a peak"],
)
def test_a_faulty_cdf_still_gives_the_law(law, cdf):
    assert abs((cdf or special.ndtr)(gs.from_scipy(law).ppf(LEVELS)) - LEVELS).max() <= 1e-10


def test_a_slight_fall_with_no_density_to_turn_to_is_a_warning():
    def cdf(x):
        return np.interp(x, [0, 0.4, 0.6, 1], [0, 0.5, 0.5 - 1e-7, 1])

    with pytest.warns(gs.AccuracyWarning, match="cdf falls by") as caught:
        law = gs.from_scipy(continuous((0, 1), pdf=lambda x: np.nan * x, cdf=cdf))
    assert abs(cdf(law.ppf(LEVELS)) - LEVELS).max() <= 1e-6
    assert caught[0].filename == __file__


def test_a_users_cdf_may_have_an_atom():
    censored = gs.from_scipy(continuous((0, 1), cdf=lambda x: x / 2))
    assert censored.ppf([0.25, 0.6, 0.9]) == pytest.approx([0.5, 1, 1])


def test_a_cdf_that_falls_gives_way_to_the_density():
    def density(x):
        root = mpmath.sqrt(1 + x * x)
        return special.k1e(float(root)) * mpmath.exp(math.sqrt(0.19) + 0.9 * x - root) / (pi * root)

    law = gs.from_scipy(stats.norminvgauss(1, 0.9))
    for u in (1e-4, 0.5, 0.99):
        x = law.ppf(u)
        assert abs(mpmath.quad(density, [x, x + 3, x + 9, x + 50, x + 500]) - (1 - u)) <= 1e-10
    tail = gs.Truncated(law, 200)
    beyond = [mpmath.quad(lambda x: density(x) * 1e12, [x, x + 50, x + 500]) for x in (200, tail.ppf(0.5))]
    assert beyond[1] / beyond[0] == pytest.approx(0.5, abs=1e-9)


@pytest.mark.slow
def test_a_slow_cdf_gives_way_to_the_density(monkeypatch):
    calls, density = [], type(stats.skewnorm)._pdf
    monkeypatch.setattr(type(stats.skewnorm), "_pdf", lambda *given: calls.append(1) or density(*given))
    dist = stats.skewnorm(100)
    x = gs.from_scipy(dist).ppf(LEVELS)
    assert abs(special.ndtr(x) - 2 * special.owens_t(x, 100) - LEVELS).max() <= 1e-10
    assert 0 < len(calls) < 12_000
    assert "_pdf" not in vars(dist.dist)


def test_a_slow_cdf_is_used_if_the_density_takes_only_single_numbers(monkeypatch):
    monkeypatch.setattr("gpusim.distributions.scipy_tables.watching.MOST_CALLS_OF_A_USERS_DENSITY", 100)
    law = gs.from_scipy(continuous((0, 2), pdf=lambda x: 0.5 if x < 3 else 0.0))
    assert abs(law.ppf(LEVELS) / 2 - LEVELS).max() <= 1e-10


@pytest.mark.parametrize(
    "cdf",
    [
        lambda k: np.where(k > 7, 0.9, 1 - halving(k)),
        lambda k: np.where(k > 7, np.nan, 1 - halving(k)),
        lambda k: np.where(k == 3, 0.5, np.where(k > 7, 1, 1 - halving(k))),
    ],
    ids=["stalls", "NaN", "falls"],
)
def test_a_faulty_discrete_cdf_gives_way_to_the_masses(cdf):
    law = gs.from_scipy(discrete(pmf=halving, cdf=cdf))
    assert law.ppf(1 - 1.5 * halving(np.arange(30))).tolist() == list(range(30))
    assert gs.Truncated(law, 10, 11).ppf([0.66, 0.67]).tolist() == [10, 11]


@pytest.mark.parametrize(
    ("law", "text"),
    [
        (continuous((0, 2), pdf=lambda x: x), r"leaves \[0, 1\] .* it integrates to 2, not 1"),
        (continuous(pdf=lambda x: bell(x) * 0.9), "it integrates to 0.9, not 1"),
        (continuous((0, 1), pdf=lambda x: 0.9 + 0 * x), "it integrates to 0.9, not 1"),
        (continuous((0, 1), cdf=lambda x: x + 0.3 * np.sin(2 * pi * x)), "cdf falls by .* pdf.* is -"),
        (stats.t(0.01), "cdf jumps by|beyond the largest float"),
        (discrete((0, 3), pmf=lambda k: 0.5 + 0 * k), "it sums to 2 from 0 to 3"),
        (discrete((0, 3), pmf=lambda k: 0.2 + 0 * k), "it sums to 0.8 from 0 to 3"),
        (discrete(pmf=lambda k: 1.5 * halving(k)), "it sums to 1.5"),
    ],
)
def test_a_refusal_names_the_cause(law, text):
    with pytest.raises(ValueError, match=text):
        gs.from_scipy(law)
