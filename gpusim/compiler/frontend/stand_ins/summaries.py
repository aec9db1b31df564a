"""`statistics`."""

from gpusim.compiler.frontend.stand_ins import Table
from gpusim.kernels.python import summaries

_NAMES = (
    *("mean", "fmean", "geometric_mean", "harmonic_mean", "median", "median_low", "median_high", "mode"),
    *("variance", "pvariance", "stdev", "pstdev", "quantiles"),
    *("covariance", "correlation", "linear_regression", "NormalDist"),
)
_METHODS = {f"NormalDist.{name}": getattr(summaries.NormalDist, name) for name in ("cdf", "pdf", "inv_cdf")}

TABLES = [Table("statistics", {name: getattr(summaries, name) for name in _NAMES} | _METHODS)]
