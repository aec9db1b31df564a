"""What every method of a model's `rng` builds on."""

from typing import Any

from gpusim.kernels.intrinsics import Record, dtype_name, refuse
from gpusim.kernels.primitives import signed
from gpusim.kernels.python.arrays import tabulate
from gpusim.kernels.python.functions import whole
from gpusim.kernels.samplers.base import Sampler


def real_dtype(dtype: Any) -> str:
    if dtype_name(dtype) not in ("float32", "float64"):
        refuse("dtype must be float32 or float64, not {}", dtype_name(dtype))
    return dtype_name(dtype)


def sample_from(source: Any, sampler: Sampler) -> Any:
    """A source whose uniforms are laid out by design may know a better way than the sampler's own."""
    return source.draw(sampler) if hasattr(source, "draw") else sampler.sample(source)


class DrawsBase(Record):
    """A `size` gives an array of the item's own."""

    noun = "`rng`"

    def __init__(self, source: Any) -> None:
        self._source = source

    def _sample(self, sampler: Sampler, size: Any) -> Any:
        if size is None:
            value = sample_from(self._source, sampler)
            if sampler.width is not None:
                return value
            return float(value) if isinstance(value, float) else signed(value)
        if not isinstance(size, tuple):
            return tabulate(lambda _: self._sample(sampler, None), whole(size))
        return tabulate(lambda _: self._sample(sampler, size[1:] or None), whole(size[0]))
