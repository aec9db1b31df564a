"""The draws of a `Generator`, with NumPy's names and conventions."""

from __future__ import annotations

from typing import Any

import numpy as np

from gpusim.compiler.library import Entry
from gpusim.generator.arguments import integer, integer_range, real, real_dtype
from gpusim.generator.core import Stream
from gpusim.kernels import draws
from gpusim.kernels.philox import ITEM_BITS, key_for_step
from gpusim.kernels.samplers.basic import Exponential, Integers, Normal, Standard, Uniform


class Generator(Stream):
    """A stream of random draws that has the same bits on every device, however it is cut into calls.

    `seed` is a non-negative integer, a sequence of them, a `SeedSequence`, or None for a fresh one.
    Every method that takes `out` also accepts a CUDA array, and then the draws stay on the GPU.
    """

    def raw(self, n: Any = None, *, out: Any = None) -> Any:
        """The engine's own 32-bit words."""
        return self._draw(Standard, (), ("raw", "uint32"), n, out)

    def random(self, size: Any = None, dtype: Any = np.float64, out: Any = None) -> Any:
        """Uniform draws strictly between 0 and 1."""
        return self._draw(Standard, (), ("uniform", real_dtype(dtype)), size, out)

    def standard_normal(self, size: Any = None, dtype: Any = np.float64, out: Any = None) -> Any:
        """Normal draws with mean 0 and standard deviation 1, by Box-Muller."""
        return self._draw(Standard, (), ("normal", real_dtype(dtype)), size, out)

    def standard_exponential(self, size: Any = None, dtype: Any = np.float64, *, out: Any = None) -> Any:
        """Exponential draws with mean 1, by inversion: -ln(1 - u)."""
        return self._draw(Standard, (), ("exponential", real_dtype(dtype)), size, out)

    def uniform(
        self, low: Any = 0.0, high: Any = 1.0, size: Any = None, *, dtype: Any = np.float64, out: Any = None
    ) -> Any:
        """Uniform draws in [low, high). Rounding never gives `high`."""
        return self._draw(Uniform, (real("low", low), real("high", high)), (real_dtype(dtype),), size, out)

    def normal(
        self, loc: Any = 0.0, scale: Any = 1.0, size: Any = None, *, dtype: Any = np.float64, out: Any = None
    ) -> Any:
        """Normal draws with mean `loc` and standard deviation `scale`."""
        return self._draw(Normal, (real("loc", loc), real("scale", scale)), (real_dtype(dtype),), size, out)

    def exponential(
        self, scale: Any = 1.0, size: Any = None, *, dtype: Any = np.float64, out: Any = None
    ) -> Any:
        """Exponential draws with mean `scale`."""
        return self._draw(Exponential, (real("scale", scale),), (real_dtype(dtype),), size, out)

    def integers(
        self,
        low: Any,
        high: Any = None,
        size: Any = None,
        dtype: Any = np.int64,
        endpoint: bool = False,
        *,
        out: Any = None,
    ) -> Any:
        """Integers in [low, high), or in [0, low) without `high`, each exactly as likely as the next."""
        first, last, name = integer_range(low, high, dtype, endpoint)
        return self._draw(Integers, (first, last), (name,), size, out)


def stream(key: Any, i: int, step: int = 0) -> Generator:
    """The `rng` of item `i`, in plain Python or inside `@njit` or `@cuda.jit` code.

    With `Generator(seed).key` it gives the draws of replication `i` under that seed. Each `step` is a
    separate stream, for a kernel that is launched many times.
    """
    stepped = key_for_step(integer("key", key, 2**64), integer("step", step, 2**63))
    return Generator._at(stepped, integer("i", i, 2**ITEM_BITS), "cpu", None)


vars(stream)["device_form"] = Entry(draws.stream, "numbers")
