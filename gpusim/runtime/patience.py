"""How long a job of one item may stay on the caller's thread, where Ctrl-C cannot reach it.

Giving up and starting again on another thread costs about a millisecond. That is much for an item that takes
a few, so one that was brief last time gets longer. With other parameters it might not be, and the longer try
would be wasted.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from gpusim.compiler.program import Program

BRIEF_SECONDS, ALLOWED_SECONDS = 0.02, 0.05
MOST_CHECKS = 256
"""It bounds the wait if other data has made each turn of a loop far slower."""
MOST_REMEMBERED = 64


@dataclass
class Patience:
    seconds_a_check: float = math.inf
    """The time between a kernel's looks at its `stop`, from the last try that gave up."""
    last_seconds: float = math.inf
    """What the last job's item took."""

    @property
    def checks(self) -> int:
        """The value for a `Stop`."""
        allowed = ALLOWED_SECONDS if self.last_seconds < BRIEF_SECONDS else 0.0
        return max(1, min(int(allowed / self.seconds_a_check), MOST_CHECKS))


def patience_for(program: Program, arguments: list[Any]) -> Patience:
    """That of the program's earlier jobs with the same numbers as parameters."""
    known = program.built.setdefault("patience", {})
    if len(known) > MOST_REMEMBERED:
        known.clear()
    parameters = (arguments[position] for position in program.parameter_positions)
    return known.setdefault(tuple(each for each in parameters if type(each) is int), Patience())
