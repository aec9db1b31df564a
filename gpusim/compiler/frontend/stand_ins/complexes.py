"""`cmath`, and NumPy's functions of complex numbers."""

import operator

import numpy as np

from gpusim.compiler.frontend.stand_ins import Table
from gpusim.compiler.frontend.stand_ins.python import OPERATORS, Functions
from gpusim.kernels.complex_math import exponentials, functions, inverses
from gpusim.kernels.complex_math.functions import mirrored, whole
from gpusim.kernels.python import complexes
from gpusim.kernels.python import functions as real

_SHARED: Functions = {
    **{name: whole(getattr(exponentials, name)) for name in ("exp", "sinh", "cosh", "tanh")},
    "sin": mirrored(exponentials.sinh),
    "cos": functions.cos,
    "tan": mirrored(exponentials.tanh),
    "sqrt": whole(inverses.sqrt),
    "log": functions.log,
    "log10": functions.log10,
    "isnan": functions.is_nan,
    "isinf": functions.is_infinite,
    "isfinite": functions.is_finite,
}
_INVERSES: Functions = {
    **{name: whole(getattr(inverses, name)) for name in ("asin", "acos", "acosh", "atanh")},
    "asinh": mirrored(inverses.asin),
    "atan": mirrored(inverses.atanh),
}
_CMATH: Functions = {
    **_SHARED,
    **_INVERSES,
    "phase": functions.phase,
    "polar": functions.polar,
    "isclose": functions.is_close,
}
_NUMPY: Functions = {
    **dict.fromkeys(("conj", "conjugate"), functions.conjugate),
    "angle": functions.angle,
    "isreal": functions.is_real,
    "iscomplex": functions.is_not_real,
    "complex128": complexes.from_parts,
    "complex64": functions.to_single,
}

TABLES = [
    Table("cmath", _CMATH, "complexes"),
    Table("cmath", {"rect": functions.rect}, "floats"),
    Table("numpy", _NUMPY, "complexes", True),
    Table("numpy", {"iscomplexobj": functions.holds_complex, "isrealobj": functions.holds_real}),
]

_OPERATORS = {
    **{name: OPERATORS[name] for name in ("add", "sub", "mul", "truediv", "neg", "pos", "abs", "eq", "ne")},
    "pow": ("power", functions.power),
}
NUMPYS_FORMS: Functions = {
    **_SHARED,
    **{"arc" + name[1:]: function for name, function in _INVERSES.items()},
    **dict(_OPERATORS.values()),
    **{name: getattr(functions, name) for name in ("log2", "sign")},
    **{name: getattr(real, name) for name in ("square", "reciprocal")},
    **{f"logical_{name}": getattr(real, f"logical_{name}") for name in ("and", "or", "xor", "not")},
    "rint": functions.rint,
    "exp2": whole(exponentials.exp2),
    "expm1": whole(exponentials.expm1),
    "log1p": whole(inverses.log1p),
    "float_power": functions.power,
}
FORMS = {
    **{getattr(np, name): function for name, function in NUMPYS_FORMS.items()},
    **{getattr(operator, name): function for name, (_, function) in _OPERATORS.items()},
    pow: functions.power,
}
"""What a function that another table has for real numbers does when an argument is complex."""
