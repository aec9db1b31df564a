"""What every method of a model's `rng` builds on."""

from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeVar

from gpusim.kernels.checks import require
from gpusim.kernels.intrinsics import Record, dtype_name, refuse
from gpusim.kernels.precision import has_single_draws
from gpusim.kernels.primitives import signed
from gpusim.kernels.python.arrays import Array, array_of, empty, tabulate
from gpusim.kernels.python.broadcasting import elementwise
from gpusim.kernels.python.functions import whole
from gpusim.kernels.samplers.base import Sampler

T = TypeVar("T")


def real_dtype(dtype: Any) -> str:
    if dtype_name(dtype) not in ("float32", "float64"):
        refuse("dtype must be float32 or float64, not {}", dtype_name(dtype))
    return dtype_name(dtype)


def sample_from(source: Any, sampler: Sampler) -> Any:
    """A source whose uniforms are laid out by design may know a better way than the sampler's own."""
    if hasattr(source, "draw"):
        return source.draw(sampler)
    return sampler.sample_single(source) if has_single_draws() else sampler.sample(source)


def parameters_broadcast(kind: type[T]) -> type[T]:
    """The numbers before `size` in each method may be arrays. The compiler then calls `draw_each`."""
    for method in vars(kind).values():
        names = (
            method.__code__.co_varnames[: method.__code__.co_argcount]
            if isinstance(method, FunctionType)
            else ()
        )
        if "size" in names[2:] and "dist" not in names:
            method.broadcast_parameters = names[1 : names.index("size")]
    return kind


def shape_of(size: Any) -> tuple[int, ...]:
    return tuple([whole(length) for length in size]) if isinstance(size, tuple) else (whole(size),)


def draw_each(draw: Callable[..., Any], size: Any, *parameters: Any) -> Array:
    """One draw for each element, in C order."""
    arrays = [None if parameter is None else array_of(parameter) for parameter in parameters]
    if size is None:
        return elementwise(draw, *arrays)
    wanted = empty(shape_of(size), bool)

    def ignoring_first(first: Any, *others: Any) -> Any:
        return elementwise(ignoring_first, first, *others) if isinstance(first, Array) else draw(*others)

    draws = elementwise(ignoring_first, wanted, *arrays)
    if draws.ndim != wanted.ndim:
        refuse("the parameters of a draw have more axes than its size")
    for length, given in zip(draws.shape, wanted.shape, strict=True):
        require(length == given, "parameters of length {} do not fit a size of {}", length, given)
    return draws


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
