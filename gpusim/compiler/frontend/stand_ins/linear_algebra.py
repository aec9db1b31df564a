"""`numpy.linalg`, and the fit that is built on it."""

from collections.abc import Callable
from typing import Any

from gpusim.compiler.frontend.stand_ins import Table
from gpusim.kernels.linear import eigenvalues, elimination, singular_values

_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{
        name: getattr(elimination, name)
        for name in ("solve", "inv", "det", "slogdet", "cholesky", "matrix_power")
    },
    **{name: getattr(singular_values, name) for name in ("lstsq", "svdvals", "norm")},
    "eigvalsh": eigenvalues.eigvalsh,
}

TABLES = [Table("numpy.linalg", _FUNCTIONS), Table("numpy", {"polyfit": singular_values.polyfit})]
