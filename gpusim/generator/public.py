"""`Generator`, put together from its families of methods, and `stream`."""

from __future__ import annotations

from typing import Any

from gpusim.compiler.library import Entry
from gpusim.generator.arguments import integer
from gpusim.generator.arrivals import ArrivalMethods
from gpusim.generator.basic import BasicMethods
from gpusim.generator.continuous import ContinuousMethods
from gpusim.generator.cursors import PhiloxCursor
from gpusim.generator.discrete import DiscreteMethods
from gpusim.generator.multivariate import MultivariateMethods
from gpusim.kernels import draws
from gpusim.kernels.philox import ITEM_BITS, key_for_step


class Generator(ArrivalMethods, BasicMethods, ContinuousMethods, DiscreteMethods, MultivariateMethods):
    """A stream of random draws that has the same bits on every device, however it is cut into calls.

    - `seed` is a non-negative integer, a sequence of them, a `SeedSequence`, or None for a fresh one.
    - `engine` is "philox", "tinymt", "mt19937", "mrg32k3a", "minstd", "drand48" or an `LCG`.
    - `device` is "auto", "cpu", "cuda", "cuda:N" or a list of them, and `threads` the CPU threads (all cores
      by default).

    The methods follow NumPy's. Parameters broadcast, `size` is the shape of the result or None for one
    number, and `dtype` is its type. `out` is an array to fill. It may be a CUDA array, and then the draws
    stay on the GPU.
    """


class _Item(Generator):
    """What a model sees as its `rng`, so that the model also runs in plain Python."""

    def arrivals(self, process: Any, horizon: Any = None, *, count: Any = None, paths: int = 1) -> Any:
        """The times of one path, as an iterator."""
        return iter(super().arrivals(process, horizon, count=count, paths=paths).times.tolist())


def stream(key: Any, i: int, step: int = 0) -> Generator:
    """The `rng` of item `i`, in plain Python or inside `@njit` or `@cuda.jit` code.

    With `Generator(seed).key` it gives the draws of replication `i` under that seed. Each `step` is a
    separate stream, for a kernel that is launched many times.
    """
    stepped = key_for_step(integer("key", key, 2**64), integer("step", step, 2**63))
    return _Item._at(PhiloxCursor(stepped, integer("i", i, 2**ITEM_BITS)), "cpu", None)


vars(stream)["_device_form"] = Entry(draws.stream, "numbers")
