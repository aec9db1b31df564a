"""Iterators: what a `for` loop runs over, and the builtins that make one or take its next item."""

from collections.abc import Callable
from typing import Any, NoReturn

from gpusim.kernels.declarations import (
    are_many_laws,
    as_iterable,
    has_next_method,
    is_generator,
    is_handled,
    keep_generator,
)
from gpusim.kernels.intrinsics import Record, at_compile_time, fault, for_each, is_constant, refuse
from gpusim.kernels.python.sequences import all_constant_numbers, item_at

LONGEST_UNROLLED_TABLE = 32


class Iterator(Record):
    """The compiler calls `more` and then `take`. It unrolls a loop whose iterator asks for that."""

    noun = "an iterator"
    public: tuple[str, ...] = ()
    known_length: int | None
    unrolls: bool

    def more(self) -> bool:
        raise NotImplementedError

    def take(self) -> Any:
        raise NotImplementedError


class Walk(Iterator):
    position = 0

    def __init__(self, items: Any, may_unroll: bool = True) -> None:
        self.items = items
        self.length = len(items)
        self.known_length = self.length if is_constant(self.length) else None
        self.unrolls = (
            may_unroll
            and not are_many_laws(items)
            and isinstance(items, tuple)
            and (len(items) <= LONGEST_UNROLLED_TABLE or not at_compile_time(all_constant_numbers, items))
        )

    def more(self) -> bool:
        return self.position < self.length

    def take(self) -> Any:
        position = self.position
        self.position = position + 1
        return item_at(self.items, position)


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


class _ZipInTurn(Zip):
    """Taking an item may draw, or move another iterator, so each is taken before the next is tried."""

    held: Any = None

    def more(self) -> bool:
        items: tuple[Any, ...] = ()
        for inner in self.inners:
            if not inner.more():
                if self.strict and (len(items) > 0 or any(other.more() for other in self.inners[1:])):
                    fault("the arguments of zip(strict=True) differ in length")
                return False
            items += (inner.take(),)
        self.held = items
        return True

    def take(self) -> tuple[Any, ...]:
        items, self.held = self.held, None
        return items


def zipped(*iterables: Any, strict: bool = False) -> Zip:
    iterables = tuple([as_iterable(iterable) for iterable in iterables])
    is_shared = any(isinstance(iterable, Iterator) for iterable in iterables)
    return (_ZipInTurn if is_shared else Zip)(*iterables, strict=strict)


def _applied(function: Any, arguments: tuple[Any, ...]) -> Any:
    if not is_handled(StopIteration):
        return function(*arguments)
    try:
        return function(*arguments)
    except StopIteration:
        fault("a StopIteration would silently end this map() or filter() in Python; write a loop instead")


class Map(Iterator):
    def __init__(self, function: Any, *iterables: Any) -> None:
        self.function, self.is_zipped = function, len(iterables) > 1
        self.inner = zipped(*iterables) if self.is_zipped else iterate(iterables[0])
        self.unrolls = self.inner.unrolls
        self.known_length = self.inner.known_length

    def more(self) -> bool:
        return self.inner.more()

    def take(self) -> Any:
        return _applied(self.function, self.inner.take() if self.is_zipped else (self.inner.take(),))


class Filter(Iterator):
    held: Any = None

    def __init__(self, function: Any, iterable: Any) -> None:
        self.function, self.inner = function, iterate(iterable)
        self.known_length, self.unrolls = None, False

    def more(self) -> bool:
        while self.inner.more():
            item = self.inner.take()
            if item if self.function is None else _applied(self.function, (item,)):
                self.held = (item,)
                return True
        return False

    def take(self) -> Any:
        (item,), self.held = self.held, None
        return item


class _Backward(Walk):
    def more(self) -> bool:
        return (self.position < self.length) & (self.length - self.position <= len(self.items))

    def take(self) -> Any:
        self.position += 1
        return self.items.at(self.length - self.position)


def iterate(items: Any) -> Iterator:
    items = as_iterable(items)
    if isinstance(items, Iterator):
        return items
    if hasattr(items, "walk"):
        return items.walk()
    if is_generator(items):
        keep_generator(items)
    if not (isinstance(items, tuple) or hasattr(items, "at")):
        refuse("{} cannot be looped over or collected here", items)
    return Walk(items)


def stop(iterator: Any) -> NoReturn:
    if not is_handled(StopIteration):
        fault("next() was called on an iterator that has ended")
    result = iterator.result() if hasattr(iterator, "result") else None
    if result is None:
        raise StopIteration
    raise StopIteration(result)


def next_item(iterator: Any, *default: Any) -> Any:
    if is_generator(iterator) and is_handled(StopIteration):
        keep_generator(iterator)
    found = None

    def visit(item: Any) -> bool:
        nonlocal found
        found = (item,)
        return True

    if is_generator(iterator):
        for_each(iterator, visit)
    elif isinstance(iterator, Iterator):
        if iterator.more():
            return iterator.take()
    elif not has_next_method(iterator):
        refuse("next() needs an iterator that the model makes, such as a generator, not {}", iterator)
    elif not default:
        return iterator.__next__()
    else:
        for_each(from_methods(iterator), visit)
    if found is not None:
        return found[0]
    return default[0] if default else stop(iterator)


def from_methods(iterator: Any) -> Any:
    """The items of an object whose class has a `__next__`."""
    while True:
        try:
            item = iterator.__next__()
        except StopIteration:
            return
        yield item


def backwards(items: Any) -> Any:
    if hasattr(items, "layout") and hasattr(items, "at"):
        return _Backward(items)
    if not (isinstance(items, (tuple, str)) or hasattr(items, "at")):
        refuse("reversed() takes a sequence, not {}; make a list of it", items)
    return Walk(as_iterable(items)[::-1])


def visit_each(items: Any, visit: Callable[[Any], Any]) -> None:
    for item in items:
        if visit(item):
            return


def collect(items: Any) -> tuple[Any, ...]:
    """The items of an iterable of fixed length."""
    return tuple([item for item in items])  # noqa: C416
