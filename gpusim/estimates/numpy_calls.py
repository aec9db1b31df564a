"""What NumPy and pandas may do with an estimate."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from gpusim.kernels import slopes

OPERATORS = {
    "add": "add",
    "subtract": "sub",
    "multiply": "mul",
    "divide": "truediv",
    "power": "pow",
    "negative": "neg",
    "absolute": "abs",
}
_WORK_ON_ONE_OBJECT = (np.sum, np.real, np.imag, np.ndim, np.iscomplexobj, np.isrealobj)


class CalledByNumpy:
    value: Any
    _through: Callable[..., Any]
    __pandas_priority__ = 5000
    """Above a DataFrame's, or `series * estimate` would put the whole product in each cell."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **keywords: Any) -> Any:
        """NumPy's functions come here, and so do the operators of its arrays and scalars."""
        name, first = ufunc.__name__, operands[0]
        if method != "__call__" or keywords:
            return NotImplemented
        if name in ("equal", "not_equal"):
            return (first is operands[1]) == (name == "equal")
        if name in OPERATORS and isinstance(first, CalledByNumpy):
            return getattr(first, f"__{OPERATORS[name]}__")(*operands[1:])
        if name in OPERATORS and name != "power":
            return getattr(self, f"__r{OPERATORS[name]}__")(first)
        if name not in slopes.BY_NAME:
            raise TypeError(f"np.{name} does not carry an estimate's error; apply it to the `value`")
        return self._through(f"np.{name}", ufunc, slopes.BY_NAME[name])

    def __array_function__(self, function: Any, types: Any, arguments: Any, keywords: Any) -> Any:
        """NumPy would take an array estimate for one object, whose `argmax` is 0."""
        if np.ndim(self.value) and function not in _WORK_ON_ONE_OBJECT:
            name = f"np.{function.__name__}"
            raise TypeError(
                f"{name} does not carry an estimate's error; apply it to the `value`, or use sum()"
            )
        return function.__wrapped__(*arguments, **keywords)
