# mypy: disable-error-code="empty-body"
"""The precisions of a job, and what device code asks the compiler about them."""

import math
from typing import Any

from gpusim.kernels.primitives import floor

DOUBLE, SINGLE = "double", "single"
SINGLE_DRAWS = "single draws"
"""The draws of single precision with the arithmetic of double, to show what rounding has done."""

SMALLEST_NORMAL = 2.0**-126
OVERFLOWS_FROM = 2.0**128 - 2.0**103


def fits(x: float) -> bool:
    """Whether rounding it to float32 loses nothing but last digits."""
    size = abs(x)
    return not (((size > 0.0) & (size < SMALLEST_NORMAL)) | ((size >= OVERFLOWS_FROM) & (size < math.inf)))


def is_whole(x: float) -> bool:
    return floor(x) == x


def has_single_draws() -> bool:
    """A constant. A function whose arguments can all be constants must not ask, since its result is kept."""


def has_single_arithmetic() -> bool:
    """Like `has_single_draws`."""


def narrowed(x: float) -> float:
    """A float32 where the job's arithmetic is single, and else a float64."""


def call_with_rounding(function: Any, *numbers: Any) -> Any:
    """Call a library's function as the user's code does in single precision."""
