"""Draws that transform one standard variate, and draws from distribution objects."""

from typing import Any

from gpusim.kernels.draws.base import DrawsBase, parameters_broadcast, real_dtype
from gpusim.kernels.draws.discrete import integers
from gpusim.kernels.intrinsics import dtype_name
from gpusim.kernels.samplers.base import sampler_of
from gpusim.kernels.samplers.basic import (
    Exponential,
    Normal,
    Standard,
    Uniform,
    require_exponential_method,
)


@parameters_broadcast
class BasicDraws(DrawsBase):
    def draw(self, dist: Any, size: Any = None) -> Any:
        return self._sample(sampler_of(dist), size)

    def raw(self, n: Any = None) -> Any:
        return self._sample(Standard("raw", "uint32"), n)

    def random(self, size: Any = None, dtype: Any = float) -> Any:
        return self._sample(Standard("uniform", real_dtype(dtype)), size)

    def standard_normal(self, size: Any = None, dtype: Any = float, *, method: str = "box-muller") -> Any:
        if method != "box-muller":
            return self.normal(0.0, 1.0, size, dtype=dtype, method=method)
        return self._sample(Standard("normal", real_dtype(dtype)), size)

    def standard_exponential(self, size: Any = None, dtype: Any = float, method: str = "zig") -> Any:
        require_exponential_method(method)
        return self._sample(Standard("exponential", real_dtype(dtype)), size)

    def uniform(self, low: float = 0.0, high: float = 1.0, size: Any = None, *, dtype: Any = float) -> Any:
        return self._sample(Uniform(float(low), float(high), real_dtype(dtype)), size)

    def normal(
        self,
        loc: float = 0.0,
        scale: float = 1.0,
        size: Any = None,
        *,
        dtype: Any = float,
        method: str = "box-muller",
    ) -> Any:
        return self._sample(Normal(float(loc), float(scale), real_dtype(dtype), method), size)

    def exponential(self, scale: float = 1.0, size: Any = None, *, dtype: Any = float) -> Any:
        return self._sample(Exponential(float(scale), real_dtype(dtype)), size)

    def integers(
        self,
        low: int,
        high: int | None = None,
        size: Any = None,
        dtype: Any = int,
        endpoint: bool = False,
        *,
        method: str = "auto",
    ) -> Any:
        drawn = self._sample(integers(low, high, endpoint=endpoint, method=method), size)
        return drawn != 0 if dtype is not int and dtype_name(dtype) == "bool" else drawn
