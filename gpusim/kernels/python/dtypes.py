"""The types of an array's elements. Those that device code makes are 64 bits wide, but for float32."""

from typing import Any

from gpusim.kernels.intrinsics import as_number, at_compile_time, dtype_name, refuse
from gpusim.kernels.primitives import select
from gpusim.kernels.python.complexes import Complex, may_be_complex

COMPLEX = "complex128"


def stored_name(dtype: Any) -> str:
    """What a new array has, when this is asked for."""
    name = dtype_name(dtype)
    if at_compile_time(str.startswith, name, ("int", "uint")):
        return "int64"
    if name not in ("float64", "float32", "bool", COMPLEX):
        refuse("an array cannot hold {}", name)
    return name


def dtype_of(number: Any) -> str:
    if may_be_complex(number):
        return COMPLEX
    if isinstance(number, bool):
        return "bool"
    return "int64" if isinstance(as_number(number), int) else "float64"


def zero_of(dtype: str) -> Any:
    if dtype in ("float64", "float32"):
        return 0.0
    return False if dtype == "bool" else Complex(0.0, 0.0) if dtype == COMPLEX else 0


def wider(a: Any, b: Any) -> Any:
    """`a`, or a complex zero, in the type that holds both."""
    return zero_of(COMPLEX) if may_be_complex(a) or may_be_complex(b) else select(True, a, b)


def holds(dtype: str, number: Any) -> bool:
    """Whether NumPy would store a result of this type in place."""
    return dtype_of(wider(zero_of(dtype), number)) == dtype_of(zero_of(dtype))
