"""One check of a parameter serves the host, where it raises, and device code, where it faults."""

from typing import Any

import numpy as np


def require(condition: Any, message: str, *values: Any) -> None:
    """Each `{}` in the message becomes a value. On arrays, it reports the first position that fails."""
    if condition is True or np.all(condition):
        return
    shape = np.shape(condition)
    if not shape:
        raise ValueError(message.format(*values))
    position = tuple(int(i) for i in np.unravel_index(np.argmin(condition), shape))
    text = message.format(*(np.broadcast_to(value, shape)[position] for value in values))
    raise ValueError(f"{text} (at position {position[0] if len(shape) == 1 else position})")


def require_option(name: str, value: Any, *known: str) -> str:
    """The value, if it is one of the known words."""
    if not (isinstance(value, str) and value in known):
        listed = ""
        for option in known:
            listed = listed + (", '" if listed else "'") + option + "'"
        quote = "'" if isinstance(value, str) else ""
        require(False, name + " must be one of " + listed + ", not " + quote + "{}" + quote, value)
    return value
