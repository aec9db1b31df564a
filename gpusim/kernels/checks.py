"""One check of a parameter serves the host, where it raises, and device code, where it faults."""

from typing import Any

import numpy as np


def require(condition: Any, message: str, *values: Any) -> None:
    """Each `{}` in the message becomes a value. On arrays, it reports the first position that fails."""
    if condition is True or np.all(condition):
        return
    shape = np.shape(condition)
    position = tuple(int(i) for i in np.unravel_index(np.argmin(condition), shape))
    text = message.format(*(np.broadcast_to(value, shape)[position] for value in values))
    raise ValueError(
        f"{text} (at position {position[0] if len(shape) == 1 else position})" if shape else text
    )
