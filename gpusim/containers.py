"""`Fifo` and `Calendar`. These are their plain Python forms; a compiled model gets `kernels.containers`."""

from __future__ import annotations

import collections
import heapq
import operator
from typing import Any, Generic

import numpy as np

from gpusim.compiler.frontend.stand_ins import Entry
from gpusim.errors import ModelError
from gpusim.kernels import containers
from gpusim.runtime.hints import Held, Number, Whole


def _capacity(n: Whole) -> int:
    if operator.index(n) < 0:
        raise ModelError("a capacity must not be negative")
    return operator.index(n)


class Fifo(Generic[Held]):
    """A first-in, first-out queue of at most `n` numbers.

    Inside a model, `n` must be fixed by constants and parameters. An overflow or an empty pop is a
    `ModelError`.
    """

    _device_form = Entry(containers.Fifo)

    def __init__(self, n: Whole) -> None:
        self.capacity = _capacity(n)
        self._values: collections.deque[Held] = collections.deque()

    def __len__(self) -> int:
        return len(self._values)

    def push(self, value: Held) -> None:
        """Add the number `value` at the back."""
        if len(self) >= self.capacity:
            raise ModelError(f"a push overflows a Fifo of capacity {self.capacity}")
        self._values.append(value)

    def peek(self) -> Held:
        """The number at the front."""
        if not self._values:
            raise ModelError(f"an empty Fifo of capacity {self.capacity} has nothing to pop")
        return self._values[0]

    def pop(self) -> Held:
        """Remove and return the number at the front."""
        self.peek()
        return self._values.popleft()


class Calendar:
    """At most `n` pending events. They pop by time, then by kind, then in order of scheduling.

    Inside a model, `n` must be fixed by constants and parameters. An overflow or an empty pop is a
    `ModelError`.
    """

    _device_form = Entry(containers.Calendar)

    def __init__(self, n: Whole) -> None:
        self.capacity = _capacity(n)
        self._pending: dict[int, tuple[float, Any, Any]] = {}
        self._order: list[tuple[float, int]] = []
        """A heap of times and handles. It may still have some that are no longer pending."""
        self._scheduled = 0

    def __len__(self) -> int:
        return len(self._pending)

    def schedule(self, time: Number, kind: int | np.integer = 0, data: Any = 0) -> int:
        """Add an event with a small non-negative `kind` and one number of `data`. Its handle is above 0."""
        if len(self) >= self.capacity:
            raise ModelError(f"an event overflows a Calendar of capacity {self.capacity}")
        if time != time or not 0 <= kind < containers.KIND_LIMIT:
            raise ModelError(f"an event cannot have the time {time} and the kind {kind}")
        self._scheduled += 1
        handle = (operator.index(kind) << containers.SEQUENCE_BITS) | self._scheduled
        self._pending[handle] = (float(time), kind, data)
        if len(self._order) > 2 * self.capacity:
            self._order = sorted(entry for entry in self._order if entry[1] in self._pending)
        heapq.heappush(self._order, (float(time), handle))
        return handle

    def cancel(self, handle: int) -> bool:
        """Remove the event whose `handle` came from `schedule`, and say whether it was still pending."""
        return self._pending.pop(handle, None) is not None

    def _earliest(self) -> int:
        if not self._pending:
            raise ModelError(f"an empty Calendar of capacity {self.capacity} has nothing to pop")
        while self._order[0][1] not in self._pending:
            heapq.heappop(self._order)
        return self._order[0][1]

    def peek(self) -> tuple[float, int, Any]:
        """The next event's (time, kind, data)."""
        return self._pending[self._earliest()]

    def pop(self) -> tuple[float, int, Any]:
        """Remove and return the next event's (time, kind, data)."""
        return self._pending.pop(self._earliest())
