"""The ufuncs whose meaning on integers is NumPy's own."""

from gpusim.kernels.python.numbers import Number, to_integer


def reciprocal(x: Number) -> Number:
    return 1.0 / x if isinstance(x, float) else to_integer(1.0 / x)
