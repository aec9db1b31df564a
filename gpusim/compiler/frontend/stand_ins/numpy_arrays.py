"""NumPy's functions of whole arrays."""

import math
from collections.abc import Callable
from types import ModuleType
from typing import Any

import numpy as np

from gpusim.compiler.frontend.stand_ins import Table
from gpusim.kernels.numpy import (
    counting,
    creation,
    indexing,
    joining,
    products,
    reductions,
    shaping,
    sorting,
    ufuncs,
)
from gpusim.kernels.python import arrays

_NAMES: dict[ModuleType, str] = {
    counting: "bincount histogram digitize isin",
    creation: "zeros ones zeros_like ones_like full_like arange linspace logspace eye identity diag "
    "fill_diagonal triu tril",
    indexing: "nonzero flatnonzero argwhere take ix_",
    joining: "concatenate append stack vstack hstack column_stack tile repeat roll delete meshgrid",
    products: "dot matmul inner vdot outer trace cross cov corrcoef polyval convolve diff trapezoid",
    reductions: "prod mean var std amin amax argmin argmax count_nonzero ptp average cumsum cumprod "
    "nansum nanprod nanmean nanvar nanstd nanmin nanmax",
    shaping: "shape ndim size reshape ravel transpose swapaxes moveaxis expand_dims squeeze atleast_1d "
    "atleast_2d broadcast_to flip flipud fliplr diagonal real imag",
    sorting: "sort argsort median quantile percentile searchsorted interp unique",
    ufuncs: "where clip around isclose allclose array_equal nan_to_num",
}
_IDENTITIES: dict[Any, Any] = {
    **{np.add: 0, np.multiply: 1, np.logaddexp: -math.inf},
    **{np.logical_and: True, np.logical_or: False, np.logical_xor: False},
    **dict.fromkeys((np.subtract, np.divide, np.maximum, np.minimum, np.fmax, np.fmin)),
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(module, name) for module, names in _NAMES.items() for name in names.split()},
    **{path: method for pair in _IDENTITIES.items() for path, method in ufuncs.methods_of(*pair).items()},
    **dict.fromkeys(("array", "copy"), arrays.new_array),
    "asarray": arrays.numpys_array,
    "full": arrays.full,
    "empty": creation.zeros,
    "empty_like": creation.zeros_like,
    "sum": reductions.total,
    "min": reductions.amin,
    "max": reductions.amax,
    "any": reductions.any_true,
    "all": reductions.all_true,
    "round": ufuncs.around,
}

TABLES = [Table("numpy", _FUNCTIONS)]
