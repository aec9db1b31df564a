"""`ppf(0)` and `ppf(1)` are the ends of the support, even where the table leaves out a thin tail."""

import numpy as np
import pytest
from scipy import stats

import gpusim as gs

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("law", "ends"),
    [
        (stats.binom(100, 0.5), [0, 100]),
        (stats.binom(10**6, 0.5, loc=-3), [-3, 10**6 - 3]),
        (stats.hypergeom(1000, 500, 300), [0, 300]),
        (stats.binom(1000, 0.5, loc=0.5), [0.5, 1000.5]),
        (stats.rv_discrete(values=([1, 2, 3, 4], [0.5, 0.5, 1e-30, 0])), [1, 3]),
        (stats.vonmises(12), [-np.pi, np.pi]),
        (stats.johnsonsb(4.3, 3.2), [0, 1]),
    ],
)
def test_both_ends(law, ends):
    assert gs.from_scipy(law).ppf([0, 1]).tolist() == ends


@pytest.mark.parametrize(
    ("law", "ends"), [(stats.poisson(1e4), [3, 10**5]), (stats.norm(5000), [2.5, 10**5 + 0.5])]
)
def test_the_ends_of_a_truncation(law, ends):
    assert gs.Truncated(gs.from_scipy(law), 2.5, 10**5 + 0.5).ppf([0, 1]).tolist() == ends
