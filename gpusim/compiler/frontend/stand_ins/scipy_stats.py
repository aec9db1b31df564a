"""`scipy.stats`. A law's methods belong to its base classes, so they are listed once for all laws."""

from typing import Any

from gpusim.compiler.frontend import scipy_objects
from gpusim.compiler.frontend.stand_ins import Table
from gpusim.kernels.scipy import frozen, hypothesis_tests, vectors

_HANDLERS = (scipy_objects,)
"""Importing it fills the registry."""

_TAILS = ("cdf", "sf", "logcdf", "logsf")


def _methods(kind: str, argument: str, names: tuple[str, ...]) -> dict[str, Any]:
    return {f"{kind}.{name}": frozen.host_method(name, argument) for name in names}


_OF_LAWS = {
    **dict.fromkeys(("rv_generic.__call__", "rv_generic.freeze"), frozen.freeze),
    **dict.fromkeys(("rv_generic.rvs", "rv_discrete.rvs"), frozen.rvs),
    "rv_frozen.rvs": frozen.frozen_rvs,
    **dict.fromkeys(("rv_generic.median", "rv_frozen.median"), frozen.host_method("median")),
    **_methods("rv_generic", "confidence", ("interval",)),
    **_methods("rv_frozen", "confidence", ("interval",)),
    **_methods("rv_continuous", "x", (*_TAILS, "pdf", "logpdf")),
    **_methods("rv_discrete", "k", (*_TAILS, "pmf", "logpmf")),
    **_methods("rv_frozen", "x", _TAILS),
    **_methods("rv_continuous_frozen", "x", ("pdf", "logpdf")),
    **_methods("rv_discrete_frozen", "k", ("pmf", "logpmf")),
    **_methods("rv_continuous", "q", ("ppf", "isf")),
    **_methods("rv_discrete", "q", ("ppf", "isf")),
    **_methods("rv_frozen", "q", ("ppf", "isf")),
}

_OF_VECTOR_LAWS = {
    **{f"{name}_gen.__call__": getattr(vectors, name) for name in vectors.NAMES},
    **{f"{name}_gen.rvs": getattr(vectors, f"{name}_rvs") for name in vectors.NAMES},
    "multivariate_normal_frozen.rvs": vectors.frozen_rvs(vectors.MultivariateNormal, "mean", "cov"),
    "dirichlet_frozen.rvs": vectors.frozen_rvs(vectors.Dirichlet, "alpha"),
    "multinomial_frozen.rvs": vectors.frozen_rvs(vectors.Multinomial, "n", "p"),
}

_TESTS = ("ttest_1samp", "ttest_ind", "ttest_rel", "ttest_ind_from_stats", "pearsonr", "sem")

TABLES = [
    Table("scipy.stats", {name: getattr(hypothesis_tests, name) for name in _TESTS}),
    Table("scipy.stats._distn_infrastructure", _OF_LAWS),
    Table("scipy.stats._continuous_distns", {"vonmises_gen.rvs": frozen.rvs}),
    Table("scipy.stats._multivariate", _OF_VECTOR_LAWS),
]
