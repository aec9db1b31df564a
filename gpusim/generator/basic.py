"""Draws that transform one standard variate, and draws from distribution objects."""

from __future__ import annotations

import numpy as np
from numpy.typing import DTypeLike

from gpusim.distributions.base import Distribution, require_law
from gpusim.generator.arguments import integer_range, real, real_dtype
from gpusim.generator.core import Stream
from gpusim.generator.results import DrawsOfLaw, Floats, IntegersOfDtype, Words
from gpusim.kernels.samplers.base import Prebuilt
from gpusim.kernels.samplers.basic import (
    Exponential,
    Normal,
    Standard,
    Uniform,
    require_exponential_method,
)
from gpusim.kernels.samplers.selection import integer_sampler
from gpusim.runtime.hints import Numbers, Out, Size


class BasicMethods(Stream):
    def raw(self, n: Size = None, *, out: Out = None) -> Words:
        """An array of `n` of the engine's own 32-bit words, or with None one word."""
        return self._draw(Standard, (), ("raw", "uint32"), n, out)

    def random(self, size: Size = None, dtype: DTypeLike = np.float64, out: Out = None) -> Floats:
        """Uniform draws strictly between 0 and 1."""
        return self._draw(Standard, (), ("uniform", real_dtype(dtype)), size, out)

    def standard_normal(
        self, size: Size = None, dtype: DTypeLike = np.float64, out: Out = None, *, method: str = "box-muller"
    ) -> Floats:
        """Normal draws with mean 0 and standard deviation 1, by any method of `normal`."""
        if method != "box-muller":
            return self.normal(0.0, 1.0, size, dtype=dtype, method=method, out=out)
        return self._draw(Standard, (), ("normal", real_dtype(dtype)), size, out)

    def standard_exponential(
        self, size: Size = None, dtype: DTypeLike = np.float64, method: str = "zig", out: Out = None
    ) -> Floats:
        """Exponential draws with mean 1. Either method of NumPy's, "zig" or "inv", gives -ln(1 - u)."""
        require_exponential_method(method)
        return self._draw(Standard, (), ("exponential", real_dtype(dtype)), size, out)

    def uniform(
        self,
        low: Numbers = 0.0,
        high: Numbers = 1.0,
        size: Size = None,
        *,
        dtype: DTypeLike = np.float64,
        out: Out = None,
    ) -> Floats:
        """Uniform draws in [low, high). Rounding never gives `high`."""
        return self._draw(Uniform, (real("low", low), real("high", high)), (real_dtype(dtype),), size, out)

    def normal(
        self,
        loc: Numbers = 0.0,
        scale: Numbers = 1.0,
        size: Size = None,
        *,
        dtype: DTypeLike = np.float64,
        method: str = "box-muller",
        out: Out = None,
    ) -> Floats:
        """Normal draws with mean `loc` and standard deviation `scale`.

        The method is "box-muller", "polar", "rejection" (from an exponential envelope) or "inversion".
        """
        numbers = (real("loc", loc), real("scale", scale))
        return self._draw(Normal, numbers, (real_dtype(dtype), method), size, out)

    def exponential(
        self, scale: Numbers = 1.0, size: Size = None, *, dtype: DTypeLike = np.float64, out: Out = None
    ) -> Floats:
        """Exponential draws with mean `scale`."""
        return self._draw(Exponential, (real("scale", scale),), (real_dtype(dtype),), size, out)

    def integers(
        self,
        low: Numbers,
        high: Numbers | None = None,
        size: Size = None,
        dtype: DTypeLike = np.int64,
        endpoint: bool = False,
        *,
        method: str = "auto",
        out: Out = None,
    ) -> IntegersOfDtype:
        """Integers in [low, high), or in [0, low) without `high`, each exactly as likely as the next.

        `endpoint` includes the top. With `method="inversion"` they come from one uniform each, as in
        textbooks.
        """
        first, last, name = integer_range(low, high, dtype, endpoint, size)
        return self._draw(integer_sampler(method), (first, last), (name,), size, out)

    def draw(self, dist: Distribution, size: Size = None, *, out: Out = None) -> DrawsOfLaw:
        """Draws from `dist`, a distribution object such as `gpusim.Normal` or `gpusim.Mixture`."""
        require_law("dist", dist)
        draws = self._draw(Prebuilt, (), (dist._sampler,), size, out)
        return draws if dist._labels is None or out is not None else dist._labels[draws]
