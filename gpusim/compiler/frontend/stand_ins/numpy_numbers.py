"""NumPy's functions of single numbers, which broadcast over arrays."""

from gpusim.compiler.frontend.stand_ins import Table
from gpusim.compiler.frontend.stand_ins.python import INTEGER_FUNCTIONS, INVERSES, OPERATORS, SHARED
from gpusim.kernels import math as portable
from gpusim.kernels import primitives
from gpusim.kernels.numpy import elements
from gpusim.kernels.numpy.error_state import ErrorState
from gpusim.kernels.python import functions, numbers

_FLOATS = {
    **SHARED,
    **{"arc" + name[1:]: function for name, function in INVERSES.items()},
    **{name: getattr(functions, name) for name in ("heaviside", "sinc")},
    "logaddexp": portable.logaddexp,
    "float_power": functions.real_power,
    "rint": primitives.rint,
    "deg2rad": functions.radians,
    "rad2deg": functions.degrees,
    "signbit": functions.has_sign_bit,
    "float32": functions.to_single,
    "float64": functions.to_float,
}
_NUMBERS = {
    **INTEGER_FUNCTIONS,
    **dict(OPERATORS.values()),
    **{name: getattr(functions, name) for name in ("sign", "square", "maximum", "minimum")},
    **{f"logical_{name}": getattr(functions, f"logical_{name}") for name in ("and", "or", "xor", "not")},
    **dict.fromkeys(("int64", "int32"), numbers.to_integer),
    "reciprocal": elements.reciprocal,
    "floor": numbers.round_down,
    "ceil": numbers.round_up,
    "trunc": numbers.round_toward_zero,
    "fmax": functions.maximum_number,
    "fmin": functions.minimum_number,
    "divmod": numbers.divide_with_remainder,
}

TABLES = [
    Table("numpy", _FLOATS, "floats", True),
    Table("numpy", _NUMBERS, "numbers", True),
    Table("numpy", {"errstate": ErrorState}),
]
