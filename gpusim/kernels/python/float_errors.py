"""How to tell from a result that CPython would have raised an error instead."""

import math


def is_explained(result: float, operands: tuple[float, ...]) -> bool:
    """Whether it is finite, an infinity that comes from an infinity, or a NaN that comes from a NaN."""
    is_fine = abs(result) < math.inf
    for operand in operands:
        is_fine |= (operand != operand) | ((abs(operand) == math.inf) & (result == result))
    return is_fine
