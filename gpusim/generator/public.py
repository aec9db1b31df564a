"""`Generator`, put together from its families of methods."""

from __future__ import annotations

import numpy as np

from gpusim.generator.arrivals import ArrivalMethods
from gpusim.generator.basic import BasicMethods
from gpusim.generator.continuous import ContinuousMethods
from gpusim.generator.discrete import DiscreteMethods
from gpusim.generator.multivariate import MultivariateMethods


class Generator(
    ArrivalMethods, BasicMethods, ContinuousMethods, DiscreteMethods, MultivariateMethods, np.random.Generator
):
    """A stream of random draws that has the same bits on every device, however it is cut into calls.

    - `seed` is a non-negative integer, a sequence of them, a `SeedSequence`, None for a fresh one, or a
      generator of gpusim's or NumPy's, from which one is drawn.
    - `engine` is "philox", "xoshiro", "tinymt", "mt19937", "mrg32k3a", "minstd", "drand48" or an `LCG`.
    - `device` is "auto", "cpu", "cuda", "cuda:N" or a list of them, and `threads` the CPU threads (all cores
      by default).

    It is a `numpy.random.Generator`, so SciPy, pandas and Numba take it, and the methods follow NumPy's.
    Parameters broadcast, `size` is the shape of the result or None for one number, and `dtype` is its type.
    `out` is an array to fill. It may be a CUDA array, and then the draws stay on the GPU.
    """


def __getattr__(name: str) -> type:
    """Release 1.0.0 pickled what `gpusim.stream` gives under this module's name."""
    if name != "_Item":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from gpusim.generator.items import _Item

    return _Item
