"""NumPy's functions of whole arrays."""

from gpusim.compiler.frontend.stand_ins import Table
from gpusim.kernels.python import array_functions as whole
from gpusim.kernels.python import arrays

_FUNCTIONS = {
    **{name: getattr(whole, name) for name in ("mean", "median", "count_nonzero")},
    **{name: getattr(whole, name) for name in ("zeros", "ones", "zeros_like", "ones_like")},
    **dict.fromkeys(("dot", "matmul"), whole.dot),
    **dict.fromkeys(("min", "amin"), whole.least),
    **dict.fromkeys(("max", "amax"), whole.greatest),
    **dict.fromkeys(("array", "copy"), arrays.new_array),
    "asarray": arrays.numpys_array,
    "empty": whole.zeros,
    "empty_like": whole.zeros_like,
    "full": arrays.full,
    "linspace": whole.evenly_spaced,
    "concatenate": whole.concatenate,
    "quantile": whole.quantile,
    "percentile": whole.percentile,
    "arange": whole.integers_between,
    "sum": whole.total,
    "prod": whole.product,
    "var": whole.variance,
    "std": whole.deviation,
    "argmin": whole.position_of_least,
    "argmax": whole.position_of_greatest,
    "any": whole.any_true,
    "all": whole.all_true,
    "cumsum": whole.running_total,
    "cumprod": whole.running_product,
    "diff": whole.differences,
    "sort": whole.sorted_copy,
    "searchsorted": whole.search_sorted,
    "interp": whole.interpolate,
}

TABLES = [Table("numpy", _FUNCTIONS)]
