"""The functions of whole arrays that Python's own modules need. NumPy's are in `kernels/numpy/`."""

from typing import Any

from gpusim.kernels.python import functions
from gpusim.kernels.python.arrays import plain, require_same_length


def dot(a: Any, b: Any) -> Any:
    """`operator.matmul`."""
    return a @ b


def distance(p: Any, q: Any) -> float:
    """`math.dist`."""
    p, q = plain(p), plain(q)
    require_same_length(p, q)
    return (p - q).fold(functions.hypot, 0.0)
