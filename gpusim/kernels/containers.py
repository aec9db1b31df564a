"""The queue and the event calendar of a model."""

import math
from typing import Any

from gpusim.kernels.intrinsics import Record, any_lane, as_number, constant, fault, refuse
from gpusim.kernels.primitives import select
from gpusim.kernels.python.arrays import empty, full
from gpusim.kernels.python.functions import whole

SEQUENCE_BITS = 40
KIND_LIMIT = 2**22
FREE = 2**63 - 1


def _capacity(n: int) -> int:
    if constant(whole(n), "a capacity") < 0:
        refuse("a capacity must not be negative")
    return constant(n)


class Holder(Record):
    """Keeps numbers as floats, and gives them back as ints unless a float can have been put in."""

    is_movable = True
    typical: Any = 0
    count = 0

    def __len__(self) -> int:
        return self.count

    def _encode(self, value: Any) -> float:
        if isinstance(as_number(value), float):
            self.typical = 0.0
        elif (value > 2**53) | (value < -(2**53)):
            fault("the integer {} is too large to store", value)
        return float(value)

    def _decode(self, stored: float) -> Any:
        return stored if isinstance(self.typical, float) else int(stored)


class Fifo(Holder):
    noun = "a Fifo"
    public = ("capacity", "peek", "pop", "push")
    head = 0

    def __init__(self, n: int) -> None:
        self.capacity = _capacity(n)
        self._ring = empty(self.capacity)

    def push(self, value: Any) -> None:
        if self.count == self.capacity:
            fault("a push overflows a Fifo of capacity {}", self.capacity)
        tail = self.head + self.count
        self._ring.put(select(tail < self.capacity, tail, tail - self.capacity), self._encode(value))
        self.count += 1

    def peek(self) -> Any:
        if self.count == 0:
            fault("an empty Fifo of capacity {} has nothing to pop", self.capacity)
        return self._decode(self._ring.at(self.head))

    def pop(self) -> Any:
        value = self.peek()
        self.head = select(self.head + 1 == self.capacity, 0, self.head + 1)
        self.count -= 1
        return value


class Calendar(Holder):
    """Events sit in slots, in no order, and every operation scans those that have been used.

    All lanes scan in step, which beats a heap's scattered reads up to hundreds of pending events. An
    event's handle is its kind and then its sequence number, so it also breaks ties.
    """

    noun = "a Calendar"
    public = ("cancel", "capacity", "peek", "pop", "schedule")
    scheduled = 0
    used = 0

    def __init__(self, n: int) -> None:
        self.capacity = _capacity(n)
        self._times, self._data = full(self.capacity, math.inf), full(self.capacity, 0.0)
        self._handles = full(self.capacity, FREE)

    def schedule(self, time: float, kind: int = 0, data: Any = 0) -> int:
        if self.count == self.capacity:
            fault("an event overflows a Calendar of capacity {}", self.capacity)
        if time != time:
            fault("an event's time is nan")
        if (whole(kind) < 0) | (kind >= KIND_LIMIT):
            fault("an event's kind must be at least 0 and below 2**22, not {}", kind)
        self.scheduled += 1
        handle, stored = (kind << SEQUENCE_BITS) | self.scheduled, self._encode(data)
        slot, is_waiting = 0, True
        while any_lane(is_waiting):
            takes = is_waiting & (self._handles.at(slot) == FREE)
            self._handles.put(slot, select(takes, handle, self._handles.at(slot)))
            self._times.put(slot, select(takes, float(time), self._times.at(slot)))
            self._data.put(slot, select(takes, stored, self._data.at(slot)))
            slot, is_waiting = slot + 1, is_waiting ^ takes
        self.count += 1
        self.used = max(self.used, self.count)
        return handle

    def cancel(self, handle: int) -> bool:
        slot, is_found = 0, False
        while any_lane((slot < self.used) & (not is_found)):
            matches = (self._handles.at(slot) == whole(handle)) & (handle != FREE)
            self._handles.put(slot, select(matches, FREE, self._handles.at(slot)))
            self._times.put(slot, select(matches, math.inf, self._times.at(slot)))
            slot, is_found = slot + 1, is_found | matches
        self.count -= is_found
        return is_found

    def _earliest(self) -> tuple[float, int, float]:
        if self.count == 0:
            fault("an empty Calendar of capacity {} has nothing to pop", self.capacity)
        slot, time, handle, data = 0, math.inf, FREE, 0.0
        while any_lane(slot < self.used):
            other_time, other = self._times.at(slot), self._handles.at(slot)
            wins = (other_time < time) | ((other_time == time) & (other < handle))
            time, handle = select(wins, other_time, time), select(wins, other, handle)
            slot, data = slot + 1, select(wins, self._data.at(slot), data)
        return time, handle, data

    def peek(self) -> tuple[float, int, Any]:
        time, handle, data = self._earliest()
        return time, handle >> SEQUENCE_BITS, self._decode(data)

    def pop(self) -> tuple[float, int, Any]:
        time, handle, data = self._earliest()
        self.cancel(handle)
        return time, handle >> SEQUENCE_BITS, self._decode(data)
