"""Functions of an estimate, each with its derivative, which carries the error through it."""

from gpusim.kernels import math as portable
from gpusim.kernels.python.functions import real_power


def power(exponent: float, x: float) -> tuple[float, float]:
    return real_power(x, exponent), exponent * real_power(x, exponent - 1.0)


BY_NAME = {
    "sqrt": lambda x: power(0.5, x),
    "square": lambda x: power(2.0, x),
    "exp": lambda x: (portable.exp(x), portable.exp(x)),
    "expm1": lambda x: (portable.expm1(x), portable.exp(x)),
    "log": lambda x: (portable.log(x), 1.0 / x),
    "log1p": lambda x: (portable.log1p(x), 1.0 / (1.0 + x)),
    "log2": lambda x: (portable.log2(x), 1.0 / (x * portable.log(2.0))),
    "log10": lambda x: (portable.log10(x), 1.0 / (x * portable.log(10.0))),
}
"""Under the names of NumPy's functions."""
