"""The `rng` of a user's function."""

from typing import Any

from gpusim.kernels.checks import require
from gpusim.kernels.intrinsics import Record, dtype_name, part, refuse
from gpusim.kernels.philox import ITEM_BITS, key_for_step
from gpusim.kernels.primitives import Word, signed
from gpusim.kernels.python.arrays import tabulate
from gpusim.kernels.python.functions import whole
from gpusim.kernels.samplers.base import Sampler
from gpusim.kernels.samplers.basic import Exponential, Integers, Normal, Standard, Uniform
from gpusim.kernels.sources import PhiloxSource


def _real_dtype(dtype: Any) -> str:
    if dtype_name(dtype) not in ("float32", "float64"):
        refuse("dtype must be float32 or float64, not {}", dtype_name(dtype))
    return dtype_name(dtype)


class Draws(Record):
    """A `size` must be fixed by constants and parameters, and gives a scratch array."""

    noun = "`rng`"

    def __init__(self, source: Any) -> None:
        self._source = source

    def _sample(self, sampler: Sampler, size: Any) -> Any:
        if size is None:
            value = sampler.sample(self._source)
            return float(value) if isinstance(value, float) else signed(value)
        if not isinstance(size, tuple):
            return tabulate(lambda _: self._sample(sampler, None), whole(size))
        return tabulate(lambda _: self._sample(sampler, size[1:] or None), whole(size[0]))

    def child(self, name: str) -> "Draws":
        if not isinstance(name, str):
            refuse("rng.child() takes a literal string, not {}", name)
        return part(self, name, Draws, self._source.child(name))

    def raw(self, n: Any = None) -> Any:
        return self._sample(Standard("raw", "uint32"), n)

    def random(self, size: Any = None, dtype: Any = float) -> Any:
        return self._sample(Standard("uniform", _real_dtype(dtype)), size)

    def standard_normal(self, size: Any = None, dtype: Any = float) -> Any:
        return self._sample(Standard("normal", _real_dtype(dtype)), size)

    def standard_exponential(self, size: Any = None, dtype: Any = float) -> Any:
        return self._sample(Standard("exponential", _real_dtype(dtype)), size)

    def uniform(self, low: float = 0.0, high: float = 1.0, size: Any = None, *, dtype: Any = float) -> Any:
        return self._sample(Uniform(float(low), float(high), _real_dtype(dtype)), size)

    def normal(self, loc: float = 0.0, scale: float = 1.0, size: Any = None, *, dtype: Any = float) -> Any:
        return self._sample(Normal(float(loc), float(scale), _real_dtype(dtype)), size)

    def exponential(self, scale: float = 1.0, size: Any = None, *, dtype: Any = float) -> Any:
        return self._sample(Exponential(float(scale), _real_dtype(dtype)), size)

    def integers(
        self, low: int, high: int | None = None, size: Any = None, dtype: Any = int, endpoint: bool = False
    ) -> Any:
        low, high = (0, whole(low)) if high is None else (whole(low), whole(high))
        require((low < high) | (endpoint & (low == high)), "no integer lies between {} and {}", low, high)
        return self._sample(Integers(low, high - (not endpoint)), size)


def stream_key(key: Word, i: int, step: int) -> Word:
    require((whole(i) >= 0) & (i < 2**ITEM_BITS), "i must be at least 0 and below 2**56, not {}", i)
    require(whole(step) >= 0, "step must not be negative, but is {}", step)
    return key_for_step(whole(key), step)


def stream(key: Word, i: int, step: int = 0) -> Draws:
    return Draws(PhiloxSource(stream_key(key, i, step), i))
