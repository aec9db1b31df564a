"""`scipy.special`."""

from gpusim.compiler.frontend.stand_ins import Table
from gpusim.kernels import math as portable
from gpusim.kernels.python import functions

_FLOATS = {
    **{name: getattr(portable, name) for name in ("erf", "erfc", "gamma")},
    "gammaln": portable.lgamma,
    "ndtr": portable.normal_cdf,
    "ndtri": portable.normal_ppf,
    "expit": functions.logistic,
    "logit": functions.logit,
}


TABLES = [Table("scipy.special", _FLOATS, "floats", True)]
