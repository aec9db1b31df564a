"""`law.ppf` of an array, inside a model."""

import math

import numpy as np
import pytest
from scipy import stats

import gpusim as gs

pytestmark = pytest.mark.slow

LEVELS = np.array([[0.1, 0.3, 0.5], [0.7, 0.9, 0.99]])


def result_of(model, **params):
    return gs.replicate(model, 1, params=params, seed=1).replay(0)


@pytest.mark.parametrize(
    "law, expected",
    [
        (gs.Exponential(2.0), stats.expon(scale=2).ppf(LEVELS)),
        (gs.Truncated(gs.Normal(), 0, 1), stats.truncnorm(0, 1).ppf(LEVELS)),
        (gs.Inversion(lambda u: math.sqrt(u)), np.sqrt(LEVELS)),
        (gs.Discrete([1, 3], [4, 7]), np.array([[4, 7, 7], [7, 7, 7]])),
    ],
)
def test_it_has_the_shape_of_its_argument(law, expected):
    table, row, pair = result_of(
        lambda rng, p: (p.law.ppf(p.levels), law.ppf(p.levels[1]), law.ppf(u=[0.1, 0.3])),
        law=law,
        levels=LEVELS,
    )
    assert table.dtype == expected.dtype and table == pytest.approx(expected)
    assert row == pytest.approx(expected[1]) and pair == pytest.approx(expected[0, :2])


def test_a_law_made_in_the_model():
    def model(rng):
        u = rng.random(3)
        law = gs.Exponential(2.0)
        return u, law.ppf(u), law.cdf(u), law.sf(x=u)

    u, quantiles, below, above = result_of(model)
    assert quantiles == pytest.approx(-2 * np.log1p(-u))
    assert above == pytest.approx(np.exp(-u / 2)) and below == pytest.approx(1 - above)


def test_bad_levels_are_named():
    law = gs.Exponential()
    with pytest.raises(gs.ModelError, match=r"u must lie in \[0, 1\], not 1.5"):
        result_of(lambda rng, p: law.ppf(p.levels), levels=np.array([0.5, 1.5]))
    with pytest.raises(gs.ModelError, match="number"):
        result_of(lambda rng: law.ppf("half"))
