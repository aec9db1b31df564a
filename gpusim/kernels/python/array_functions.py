"""The functions of whole arrays that Python's own modules need. NumPy's are in `kernels/numpy/`."""

from typing import Any

from gpusim.kernels.primitives import sqrt
from gpusim.kernels.python import functions
from gpusim.kernels.python.arrays import from_values, plain, require_same_length
from gpusim.kernels.python.complexes import Complex, is_scalar


def dot(a: Any, b: Any) -> Any:
    """`operator.matmul`."""
    return a @ b


def squared_size(x: Any) -> float:
    return x.real * x.real + x.imag * x.imag if isinstance(x, Complex) else float(x) * float(x)


def norm(x: Any) -> float:
    array = from_values((x,)) if is_scalar(x) else plain(x)
    return sqrt(array.fold(lambda total, value: total + squared_size(value), 0.0))


def distance(p: Any, q: Any) -> float:
    p, q = plain(p), plain(q)
    require_same_length(p, q)
    return (p - q).fold(functions.hypot, 0.0)
