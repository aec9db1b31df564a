"""Zeros, infinities, NaN, poles and the ends of the range give what C99 prescribes."""

import math

import numpy as np
import pytest
from scipy import special

from gpusim.kernels import math as portable

from .evaluate import assert_identical, evaluate
from .ranges import SPECIAL, SPECIAL_PAIRS

UNARY = {
    portable.exp: np.exp,
    portable.exp2: np.exp2,
    portable.expm1: np.expm1,
    portable.log: np.log,
    portable.log2: np.log2,
    portable.log10: np.log10,
    portable.log1p: np.log1p,
    portable.cbrt: np.cbrt,
    portable.sin: np.sin,
    portable.cos: np.cos,
    portable.tan: np.tan,
    portable.asin: np.asin,
    portable.acos: np.acos,
    portable.atan: np.atan,
    portable.sinh: np.sinh,
    portable.cosh: np.cosh,
    portable.tanh: np.tanh,
    portable.asinh: np.asinh,
    portable.acosh: np.acosh,
    portable.atanh: np.atanh,
    portable.erf: np.vectorize(math.erf),
    portable.erfc: np.vectorize(math.erfc),
    portable.normal_cdf: special.ndtr,
    portable.normal_ppf: special.ndtri,
}
BINARY = {
    portable.pow: np.float_power,
    portable.atan2: np.atan2,
    portable.hypot: np.hypot,
    portable.logaddexp: np.logaddexp,
}


@pytest.mark.slow
@pytest.mark.parametrize("function", [*UNARY, *BINARY], ids=lambda function: function.__name__)
def test_special_arguments_match_the_c_library(function):
    arguments = SPECIAL_PAIRS if function in BINARY else SPECIAL[np.newaxis]
    with np.errstate(all="ignore"):
        expected = (UNARY | BINARY)[function](*arguments)
    results = evaluate(function, *arguments)

    prescribed = np.isnan(expected) | np.isin(abs(expected), [0, 1, math.inf])
    assert_identical(results[prescribed], expected[prescribed], *arguments[:, prescribed])
    np.testing.assert_allclose(results[~prescribed], expected[~prescribed], rtol=1e-14, atol=1e-323)


@pytest.mark.slow
def test_gamma_and_lgamma_at_poles_and_limits():
    inf, nan = math.inf, math.nan
    x, gamma, lgamma = np.transpose(
        [
            (0.0, inf, inf),
            (-0.0, -inf, inf),
            (1.0, 1.0, 0.0),
            (2.0, 1.0, 0.0),
            (-1.0, nan, inf),
            (-30.0, nan, inf),
            (-1e300, nan, inf),
            (1e308, inf, inf),
            (inf, inf, inf),
            (-inf, nan, inf),
            (nan, nan, nan),
        ]
    )
    assert_identical(evaluate(portable.gamma, x), gamma, x)
    assert_identical(evaluate(portable.lgamma, x), lgamma, x)


@pytest.mark.slow
def test_gamma_keeps_its_sign_when_out_of_range():
    x = [5e-324, -5e-324, -200.5, -201.5, -1e15 - 0.5]
    assert_identical(evaluate(portable.gamma, x), [math.inf, -math.inf, -0.0, 0.0, -0.0], x)
