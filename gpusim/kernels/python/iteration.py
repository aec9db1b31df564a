"""What a `for` loop runs over, and the builtins that consume an iterable."""

from collections.abc import Callable
from typing import Any

from gpusim.kernels.intrinsics import (
    Record,
    as_number,
    at_compile_time,
    constant,
    fault,
    for_each,
    is_constant,
    refuse,
)
from gpusim.kernels.primitives import select
from gpusim.kernels.python.numbers import add, multiply
from gpusim.kernels.python.sequences import all_constant_numbers

LONGEST_UNROLLED_TABLE = 32


class Iterator(Record):
    """The compiler calls `more` and then `take`. It unrolls a loop whose iterator asks for that."""

    noun = "an iterator"
    public = ()
    known_length: int | None
    unrolls: bool

    def more(self) -> bool:
        raise NotImplementedError

    def take(self) -> Any:
        raise NotImplementedError


class Walk(Iterator):
    position = 0

    def __init__(self, items: Any) -> None:
        self.items = items
        self.length = len(items)
        self.known_length = self.length if is_constant(self.length) else None
        self.unrolls = isinstance(items, tuple) and (
            len(items) <= LONGEST_UNROLLED_TABLE or not at_compile_time(all_constant_numbers, items)
        )

    def more(self) -> bool:
        return self.position < self.length

    def take(self) -> Any:
        position = self.position
        self.position = position + 1
        return self.items[position] if isinstance(self.items, tuple) else self.items.at(position)


class Enumerate(Iterator):
    position = 0

    def __init__(self, iterable: Any, start: int = 0) -> None:
        self.inner, self.start = iterate(iterable), start
        self.known_length, self.unrolls = self.inner.known_length, self.inner.unrolls

    def more(self) -> bool:
        return self.inner.more()

    def take(self) -> tuple[int, Any]:
        self.position += 1
        return self.start + self.position - 1, self.inner.take()


class Zip(Iterator):
    def __init__(self, *iterables: Any, strict: bool = False) -> None:
        inners: tuple[Iterator, ...] = ()
        length, unrolls = None, False
        for iterable in iterables:
            inner = iterate(iterable)
            inners += (inner,)
            unrolls |= inner.unrolls
            if inner.known_length is not None and (length is None or inner.known_length < length):
                length = inner.known_length
        self.inners, self.strict, self.known_length, self.unrolls = inners, strict, length, unrolls

    def more(self) -> bool:
        every, some = len(self.inners) > 0, False
        for inner in self.inners:
            more = inner.more()
            every, some = every & more, some | more
        if self.strict and some != every:
            fault("the arguments of zip(strict=True) differ in length")
        return every

    def take(self) -> tuple[Any, ...]:
        items: tuple[Any, ...] = ()
        for inner in self.inners:
            items += (inner.take(),)
        return items


def iterate(items: Any) -> Iterator:
    if isinstance(items, Iterator):
        return items
    if not (isinstance(items, tuple) or hasattr(items, "at")):
        refuse("{} cannot be looped over or collected here", items)
    return Walk(items)


def next_item(iterator: Any, *default: Any) -> Any:
    if not isinstance(iterator, Iterator):
        refuse("next() needs an iterator, such as rng.arrivals(...), not {}", iterator)
    if iterator.more():
        return iterator.take()
    if not default:
        fault("next() was called on an iterator that has ended")
    return default[0]


def backwards(items: Any) -> Any:
    return items[::-1]


def visit_each(items: Any, visit: Callable[[Any], Any]) -> None:
    for item in items:
        if visit(item):
            return


def collect(items: Any) -> tuple[Any, ...]:
    """The items of an iterable of fixed length."""
    if hasattr(items, "at"):
        constant(len(items), "the length of what is unpacked")
    return tuple([item for item in items])  # noqa: C416


def contains(wanted: Any, items: Any) -> bool:
    if hasattr(items, "iloc"):
        refuse("`in` looks at a Series' labels; use its .values")
    return any(item == wanted for item in items)


def all_equal(first: tuple[Any, ...], second: tuple[Any, ...]) -> bool:
    return all(a == b for a, b in zip(first, second, strict=True))


def fold(combine: Callable[[Any, Any], Any], items: Any, start: Any) -> Any:
    def visit(item: Any) -> None:
        nonlocal start
        start = combine(start, item)

    for_each(items, visit)
    return start


def total(iterable: Any, start: Any = 0) -> Any:
    """Adds in order, without the compensation that newer versions of Python use."""
    return fold(lambda a, b: add(a, b) if is_number(a) and is_number(b) else a + b, iterable, start)


def product(iterable: Any, *, start: Any = 1) -> Any:
    return fold(lambda a, b: multiply(a, as_number(b)), iterable, start)


def compensated_total(iterable: Any) -> float:
    """Sums in twice the working precision (Ogita, Rump and Oishi, 2005)."""

    def combine(sums: tuple[float, float], term: float) -> tuple[float, float]:
        high = sums[0] + term
        taken = high - sums[0]
        return high, sums[1] + ((sums[0] - (high - taken)) + (term - taken))

    high, low = fold(combine, iterable, (0.0, 0.0))
    return select(low == low, high + low, high)


def is_number(value: Any) -> bool:
    return isinstance(value, (int, float))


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


def largest(*values: Any, key: Any = None, default: Any = None) -> Any:
    if len(values) == 2 and key is None:
        first, second = as_number(values[0]), as_number(values[1])
        return select(second > first, second, first)
    return _best(lambda a, b: a > b, values, key, default)


def smallest(*values: Any, key: Any = None, default: Any = None) -> Any:
    if len(values) == 2 and key is None:
        first, second = as_number(values[0]), as_number(values[1])
        return select(second < first, second, first)
    return _best(lambda a, b: a < b, values, key, default)


def _best(beats: Callable[[Any, Any], bool], values: tuple[Any, ...], key: Any, default: Any) -> Any:
    def combine(best: Any, item: Any) -> Any:
        score = as_number(item if key is None else key(item))
        return (score, item) if best is None or beats(score, best[0]) else best

    best = fold(combine, values[0] if len(values) == 1 else values, None)
    if best is not None:
        return best[1]
    if default is None:
        fault("min() or max() was given no values")
    return default
