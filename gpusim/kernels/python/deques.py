"""`collections.deque`: a list that keeps room at its front too."""

import collections
from typing import Any

from gpusim.kernels.declarations import change
from gpusim.kernels.intrinsics import Record, fault, for_each, rarely, refuse
from gpusim.kernels.python.iteration import Iterator, Walk
from gpusim.kernels.python.lists import FEWEST_ROWS, FIRST, LENGTH, Changing, Stored, Tuple, repeated
from gpusim.kernels.python.sequences import checked_index, whole_bound


class Deque(Changing):
    noun, brackets = "a deque", ("deque([", "])")
    stands_for: Any = collections.deque
    public = (
        *(
            *Stored.public,
            "append",
            "appendleft",
            "clear",
            "copy",
            "extend",
            "extendleft",
            "insert",
            "maxlen",
        ),
        *("pop", "popleft", "remove", "reverse", "rotate"),
    )

    def __init__(self, iterable: Any = (), maxlen: int | None = None) -> None:
        self.maxlen = None if maxlen is None else whole_bound(maxlen)
        if maxlen is not None and maxlen < 0:
            fault("maxlen must not be negative, but is {}", maxlen)
        Stored.__init__(self)
        self.extend(iterable)

    def is_over(self) -> bool:
        return self.maxlen is not None and len(self) > self.maxlen

    def append(self, value: Any) -> None:
        self.add(value)
        if self.is_over():
            self.cut_first()

    def appendleft(self, value: Any) -> None:
        if rarely(self.get(FIRST) == 0):
            self.reallocate(3 * len(self) + FEWEST_ROWS, len(self) + FEWEST_ROWS // 2)
        self.set(FIRST, self.get(FIRST) - 1)
        self.set(LENGTH, len(self) + 1)
        self.put(0, value)
        if self.is_over():
            self.cut_last()

    def extend(self, iterable: Any) -> None:
        for_each(Tuple(iterable) if isinstance(iterable, Deque) else iterable, self.append)

    def extendleft(self, iterable: Any) -> None:
        for_each(Tuple(iterable) if isinstance(iterable, Deque) else iterable, self.appendleft)

    def insert(self, index: int, value: Any) -> None:
        Changing.insert(self, index, value)
        if self.is_over():
            fault("a full deque cannot take an insert")

    def popleft(self) -> Any:
        self.require_items()
        value = self.at(0)
        self.cut_first()
        return value

    def rotate(self, n: int = 1) -> None:
        turns = abs(whole_bound(n)) % len(self)
        while turns > 0:
            if n > 0:
                self.appendleft(self.pop())
            else:
                self.append(self.popleft())
            turns -= 1

    def copy(self) -> "Deque":
        return Deque(self, self.maxlen)

    def __getitem__(self, index: Any) -> Any:
        return self.at(checked_index(index, len(self)))

    def __add__(self, other: Any) -> Any:
        return self.copy().__iadd__(other) if isinstance(other, Deque) else NotImplemented

    def __mul__(self, times: int) -> Any:
        return Deque(repeated(self, times), self.maxlen)

    __rmul__ = __mul__

    def __imul__(self, times: int) -> Any:
        refuse("`*=` does not work on a deque; use extend()")

    def walk(self) -> Iterator:
        return _GuardedWalk(self)


class FixedDeque(Record):
    """A captured one."""

    noun, brackets = Deque.noun, Deque.brackets
    stands_for: Any = collections.deque
    interchangeable = True
    public = Deque.public

    def __init__(self, items: tuple[Any, ...], origins: Any, maxlen: int | None) -> None:
        self.items, self.origins, self.maxlen = items, origins, maxlen

    def __len__(self) -> int:
        return len(self.items)

    def at(self, position: int) -> Any:
        return self.items[position]

    def __getitem__(self, index: int) -> Any:
        return self.at(checked_index(index, len(self)))

    def changes(self, *arguments: Any) -> None:
        change(self)

    copy, count, index = Deque.copy, Stored.count, Stored.index
    append = appendleft = clear = extend = extendleft = insert = pop = popleft = remove = changes
    reverse = rotate = __setitem__ = __delitem__ = changes


class _GuardedWalk(Walk):
    def __init__(self, items: Deque) -> None:
        Walk.__init__(self, items)
        self.first = items.get(FIRST)

    def more(self) -> bool:
        if (len(self.items) != self.length) | (self.items.get(FIRST) != self.first):
            fault("a deque was changed while a loop ran over it")
        return self.position < self.length
