"""The functions of `cmath` and NumPy, on numbers that may be real or complex."""

from collections.abc import Callable
from typing import Any

from gpusim.kernels import math as portable
from gpusim.kernels import primitives
from gpusim.kernels.complex_math import exponentials, inverses
from gpusim.kernels.complex_math.exponentials import LOG_2, Parts
from gpusim.kernels.primitives import select
from gpusim.kernels.python import functions as real
from gpusim.kernels.python.arrays import as_array
from gpusim.kernels.python.complexes import Complex, as_complex, is_scalar
from gpusim.kernels.python.dtypes import COMPLEX

LOG_10 = 2.302585092994046
OfParts = Callable[[float, float], Parts]


def whole(of_parts: OfParts) -> Callable[[Any], Complex]:
    def function(z: Any) -> Complex:
        return Complex(*of_parts(float(z.real), float(z.imag)))

    return function


def mirrored(of_parts: OfParts) -> Callable[[Any], Complex]:
    """-i f(iz), for an odd f. It turns sinh into sin, and asin into asinh."""

    def function(z: Any) -> Complex:
        return Complex(*of_parts(float(z.imag), float(z.real))[::-1])

    return function


def cos(z: Any) -> Complex:
    return Complex(*exponentials.cosh(-float(z.imag), float(z.real)))


natural_log = whole(inverses.log)


def log(z: Any, base: Any = None) -> Complex:
    return natural_log(z) if base is None else natural_log(z) / natural_log(base)


def log2(z: Any) -> Complex:
    return _shrunk(natural_log(z), LOG_2)


def log10(z: Any) -> Complex:
    return _shrunk(natural_log(z), LOG_10)


def _shrunk(z: Complex, divisor: float) -> Complex:
    """Unlike a complex division, it keeps an infinite part from making the other NaN."""
    return Complex(z.real / divisor, z.imag / divisor)


def phase(z: Any) -> float:
    return portable.atan2(float(z.imag), float(z.real))


def angle(z: Any, deg: bool = False) -> float:
    return real.degrees(phase(z)) if deg else phase(z)


def polar(z: Any) -> tuple[float, float]:
    return abs(as_complex(z)), phase(z)


def rect(r: float, phi: float) -> Complex:
    return Complex(*exponentials.rect(r, phi))


def is_nan(z: Any) -> bool:
    return real.is_nan(z.real) | real.is_nan(z.imag)


def is_infinite(z: Any) -> bool:
    return real.is_infinite(z.real) | real.is_infinite(z.imag)


def is_finite(z: Any) -> bool:
    return real.is_finite(z.real) & real.is_finite(z.imag)


def is_close(a: Any, b: Any, *, rel_tol: float = 1e-9, abs_tol: float = 0.0) -> bool:
    a, b = as_complex(a), as_complex(b)
    allowed = max(rel_tol * max(abs(a), abs(b)), abs_tol)
    return (a == b) | (is_finite(a) & is_finite(b) & (abs(a - b) <= allowed))


def conjugate(z: Any) -> Any:
    return z.conjugate()


def holds_complex(x: Any) -> bool:
    return isinstance(x, Complex) if is_scalar(x) else as_array(x).dtype == COMPLEX


def holds_real(x: Any) -> bool:
    return not holds_complex(x)


def is_real(x: Any) -> bool:
    return x.imag == 0


def is_not_real(x: Any) -> bool:
    return x.imag != 0


def to_single(z: Any) -> Complex:
    return Complex(real.to_single(float(z.real)), real.to_single(float(z.imag)))


def rint(z: Complex) -> Complex:
    return Complex(primitives.rint(z.real), primitives.rint(z.imag))


def sign(z: Complex) -> Complex:
    return _shrunk(z, select(z == 0, 1.0, abs(z)))


def power(base: Any, exponent: Any) -> Complex:
    return as_complex(base) ** exponent
