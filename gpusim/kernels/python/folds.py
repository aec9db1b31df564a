"""The functions that turn an iterable into one value: `sum`, `min`, `any`, `reduce` and their kin."""

from collections.abc import Callable
from typing import Any

from gpusim.kernels.declarations import are_numbers, one_of
from gpusim.kernels.intrinsics import as_number, fault, for_each
from gpusim.kernels.math.extended import exact_sum
from gpusim.kernels.primitives import select
from gpusim.kernels.python.complexes import may_be_complex
from gpusim.kernels.python.numbers import add, multiply

_NOTHING = object()


def _is_number(value: Any) -> bool:
    return isinstance(value, (int, float))


def fold(combine: Callable[[Any, Any], Any], items: Any, start: Any) -> Any:
    def visit(item: Any) -> None:
        nonlocal start
        start = combine(start, item)

    for_each(items, visit)
    return start


def plus(a: Any, b: Any) -> Any:
    return add(as_number(a), as_number(b)) if _is_number(a) and _is_number(b) else a + b


def total(iterable: Any, start: Any = 0) -> Any:
    """Adds in order, without the compensation that newer versions of Python use."""
    return fold(plus, iterable, start)


def product(iterable: Any, *, start: Any = 1) -> Any:
    return fold(lambda a, b: multiply(a, b if may_be_complex(b) else as_number(b)), iterable, start)


def compensated_total(iterable: Any) -> float:
    """Sums in twice the working precision (Ogita, Rump and Oishi, 2005)."""

    def combine(sums: tuple[float, float], term: float) -> tuple[float, float]:
        high, lost = exact_sum(sums[0], term)
        return high, sums[1] + lost

    high, low = fold(combine, iterable, (0.0, 0.0))
    return select(low == low, high + low, high)


def _finds(iterable: Any, wanted: bool) -> bool:
    found = False

    def visit(item: Any) -> bool:
        nonlocal found
        found = bool(item) == wanted
        return found

    for_each(iterable, visit)
    return found


def any_true(iterable: Any) -> bool:
    return _finds(iterable, True)


def all_true(iterable: Any) -> bool:
    return not _finds(iterable, False)


def reduced(function: Any, iterable: Any, *initial: Any) -> Any:
    def combine(held: Any, item: Any) -> Any:
        return (item if held is None else function(held[0], item),)

    held = fold(combine, iterable, initial or None)
    if held is None:
        fault("reduce() was given no values")
    return held[0]


def largest(*values: Any, key: Any = None, default: Any = _NOTHING) -> Any:
    if len(values) == 2 and key is None and are_numbers(values):
        return one_of(values[1] > values[0], values[1], values[0])
    return _best(lambda a, b: a > b, values, key, default)


def smallest(*values: Any, key: Any = None, default: Any = _NOTHING) -> Any:
    if len(values) == 2 and key is None and are_numbers(values):
        return one_of(values[1] < values[0], values[1], values[0])
    return _best(lambda a, b: a < b, values, key, default)


def _best(beats: Callable[[Any, Any], bool], values: tuple[Any, ...], key: Any, default: Any) -> Any:
    def combine(best: Any, item: Any) -> Any:
        score = item if key is None else key(item)
        return (score, item) if best is None or beats(score, best[0]) else best

    best = fold(combine, values[0] if len(values) == 1 else values, None)
    if best is not None:
        return best[1]
    if default is _NOTHING:
        fault("min() or max() was given no values")
    return default
