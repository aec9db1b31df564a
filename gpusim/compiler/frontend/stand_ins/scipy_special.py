"""`scipy.special`."""

from typing import Any

from gpusim.compiler.frontend.stand_ins import Table
from gpusim.kernels import math as portable
from gpusim.kernels.math import digamma, gamma_ratios, incomplete_beta, incomplete_gamma, student
from gpusim.kernels.python import functions
from gpusim.kernels.scipy import exponential_sums, special


def _from(module: object, names: str) -> dict[str, Any]:
    return {name: getattr(module, name) for name in names.split()}


_FLOATS = {
    **_from(portable, "erf erfc gamma expm1 log1p exp2 cbrt"),
    **_from(incomplete_gamma, "gammainc gammaincc gammaincinv gammainccinv"),
    **_from(incomplete_beta, "betainc betaincc betaincinv betainccinv betaln"),
    **_from(student, "stdtr stdtrit"),
    **_from(gamma_ratios, "beta binom"),
    **_from(special, "erfinv erfcinv log_ndtr log_expit exprel xlogy xlog1py entr rel_entr"),
    **_from(special, "chdtr chdtrc chdtri fdtr fdtrc pdtr pdtrc"),
    **_from(special, "jv iv ive kv kve kn"),
    **{
        name.replace("v", str(order)): special.of_order(getattr(special, name), float(order))
        for name in ("jv", "iv", "ive", "kv", "kve")
        for order in (0, 1)
    },
    **dict.fromkeys(("digamma", "psi"), digamma.digamma),
    "jn": special.jv,
    "gammaln": portable.lgamma,
    "ndtr": portable.normal_cdf,
    "ndtri": portable.normal_ppf,
    "expit": functions.logistic,
    "logit": functions.logit,
}

_OTHERS = _from(special, "comb perm factorial") | _from(exponential_sums, "logsumexp softmax log_softmax")

TABLES = [Table("scipy.special", _FLOATS, "floats", True), Table("scipy.special", _OTHERS)]
