"""Lays out a complex output as real numbers."""

from typing import Any

from gpusim.kernels.intrinsics import store
from gpusim.kernels.python.arrays import Array, empty


def side_by_side(output: Any) -> Array:
    """A real array whose last axis has the real part and then the imaginary one."""
    parts = empty((*output.shape, 2) if isinstance(output, Array) else 2)

    def write(position: int, number: Any) -> int:
        store(parts.address, "float64", position, number.real)
        store(parts.address, "float64", position + 1, number.imag)
        return position + 2

    if isinstance(output, Array):
        output.fold(write, 0)
    else:
        write(0, output)
    return parts
