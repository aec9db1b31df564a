"""Ready-made models for `replicate` and `sweep`. They use only the public interface, so copy and adapt them.

Each takes its inputs from `params`, under the names in its docstring.
"""

from gpusim.models.insurance import compound_loss
from gpusim.models.options import asian_call, barrier_call, european_call
from gpusim.models.queues import call_centre, queue
from gpusim.models.walks import random_walk

__all__ = [
    "asian_call",
    "barrier_call",
    "call_centre",
    "compound_loss",
    "european_call",
    "queue",
    "random_walk",
]


def __dir__() -> list[str]:
    return __all__
