"""The functions of `itertools` that start, join, add up and cut off a run of items."""

from typing import Any

from gpusim.kernels.checks import require
from gpusim.kernels.declarations import make_list
from gpusim.kernels.intrinsics import as_number, refuse
from gpusim.kernels.python.folds import plus
from gpusim.kernels.python.functions import whole
from gpusim.kernels.python.iteration import Iterator, iterate
from gpusim.kernels.python.numbers import add


class Count(Iterator):
    upcoming: Any = None

    def __init__(self, start: Any = 0, step: Any = 1) -> None:
        self.upcoming, self.step = as_number(start), as_number(step)
        self.known_length, self.unrolls = None, False

    def more(self) -> bool:
        return True

    def take(self) -> Any:
        item = self.upcoming
        self.upcoming = add(item, self.step)
        return item


class Repeat(Iterator):
    position = 0

    def __init__(self, object: Any, times: int | None = None) -> None:
        self.item, self.times = object, None if times is None else whole(times)
        self.known_length, self.unrolls = None, False

    def more(self) -> bool:
        return self.times is None or self.position < self.times

    def take(self) -> Any:
        self.position += 1
        return self.item


class Slice(Iterator):
    position = wanted = 0

    def __init__(self, iterable: Any, *bounds: int | None) -> None:
        if not 1 <= len(bounds) <= 3:
            refuse("islice() takes a stop, or a start, a stop and a step")
        start, stop, step = (None, *bounds, None) if len(bounds) == 1 else (*bounds, None)[:3]
        self.inner, self.stop = iterate(iterable), None if stop is None else whole(stop)
        self.wanted, self.step = 0 if start is None else whole(start), 1 if step is None else whole(step)
        is_valid = self.wanted >= 0 and self.step > 0 and (self.stop is None or self.stop >= 0)
        require(is_valid, "islice() needs bounds that are not negative, and a positive step")
        self.known_length, self.unrolls = None, False

    def more(self) -> bool:
        while self.position < self.wanted:
            if not self.inner.more():
                return False
            self.inner.take()
            self.position += 1
        return (self.stop is None or self.position < self.stop) and self.inner.more()

    def take(self) -> Any:
        self.position += 1
        self.wanted += self.step
        if self.stop is not None:
            self.wanted = min(self.wanted, self.stop)
        return self.inner.take()


def chain(*iterables: Any) -> Any:
    for iterable in iterables:
        yield from iterable


def _cycle(items: Any) -> Any:
    seen = make_list(())
    for item in items:
        seen.append(item)
        yield item
    while len(seen) > 0:
        yield from seen


def cycle(iterable: Any) -> Any:
    return _cycle(iterate(iterable))


def accumulate(iterable: Any, func: Any = None, *, initial: Any = None) -> Any:
    held = None
    if initial is not None:
        held = (initial,)
        yield initial
    for item in iterable:
        held = (item if held is None else plus(held[0], item) if func is None else func(held[0], item),)
        yield held[0]


def pairwise(iterable: Any, /) -> Any:
    held = None
    for item in iterable:
        if held is not None:
            yield held[0], item
        held = (item,)
