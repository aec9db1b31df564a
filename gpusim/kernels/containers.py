"""The queue and the event calendar of a model."""

import math
from typing import Any

from gpusim.kernels.calendar_indexes import NO_EVENT, NO_SLOT, Directory, Tournament, rank_of
from gpusim.kernels.intrinsics import Record, any_lane, as_number, at_compile_time, constant, fault, refuse
from gpusim.kernels.primitives import select
from gpusim.kernels.python.arrays import empty
from gpusim.kernels.python.functions import whole

SEQUENCE_BITS = 40
KIND_LIMIT = 2**22
FREE = 2**63 - 1
MOST_SCANNED = 32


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
            fault("the integer {} is too large to store; the limit is 2**53", value)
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
    """Events sit in slots, in no order. A handle is a kind and then a sequence number, so it breaks ties.

    At first every operation scans the slots that have been used. All lanes scan in step, which beats
    scattered reads. Once more than `MOST_SCANNED` events are pending, a tournament takes over for good.
    """

    noun = "a Calendar"
    public = ("cancel", "capacity", "peek", "pop", "schedule")
    scheduled = 0
    used = 0
    height = 0
    """That of the tournament, or 0 while there is none."""
    vacant = NO_SLOT
    """The slot freed last. Its data is the one freed before it."""
    is_stale = False
    """Whether the tournament has yet to hear of that. A new event often takes the slot first."""
    has_directory = False

    def __init__(self, n: int) -> None:
        self.capacity = capacity = _capacity(n)
        self._times, self._data, self._handles = empty(capacity), empty(capacity), empty(capacity, int)
        for slot in range(min(capacity, MOST_SCANNED)):
            self._put(slot, math.inf, FREE, 0.0)
        size = at_compile_time(_power_of_two_from, capacity)
        self._tournament: Any = Tournament(size) if capacity > MOST_SCANNED else None
        self._directory: Any = Directory(size) if capacity > MOST_SCANNED else None

    def _put(self, slot: int, time: float, handle: int, data: float) -> None:
        self._times.put(slot, time)
        self._handles.put(slot, handle)
        self._data.put(slot, data)

    def _is_scanned(self) -> bool:
        return self._tournament is None or self.height == 0

    def schedule(self, time: float, kind: int = 0, data: Any = 0) -> int:
        if self.count == self.capacity:
            fault("an event overflows a Calendar of capacity {}", self.capacity)
        if time != time:
            fault("an event's time is nan")
        if (whole(kind) < 0) | (kind >= KIND_LIMIT):
            fault("an event's kind must be at least 0 and below 2**22, not {}", kind)
        self.scheduled += 1
        handle, stored = (kind << SEQUENCE_BITS) | self.scheduled, self._encode(data)
        if self._tournament is None or (self.height == 0) & (self.count < MOST_SCANNED):
            self._fill_first_free(float(time), handle, stored)
        else:
            self._enter(float(time), handle, stored)
        self.count += 1
        self.used = max(self.used, self.count)
        return handle

    def _fill_first_free(self, time: float, handle: int, data: float) -> None:
        slot, is_waiting = 0, True
        while any_lane(is_waiting):
            takes = is_waiting & (self._handles.at(slot) == FREE)
            self._handles.put(slot, select(takes, handle, self._handles.at(slot)))
            self._times.put(slot, select(takes, time, self._times.at(slot)))
            self._data.put(slot, select(takes, data, self._data.at(slot)))
            slot, is_waiting = slot + 1, is_waiting ^ takes

    def _enter(self, time: float, handle: int, data: float) -> None:
        first = slot = self.vacant
        if slot != NO_SLOT:
            self.vacant, self.is_stale = int(self._data.at(slot)), False
        else:
            first = slot = self.used
            if self.height == 0:
                self._tournament.clear()
                first = 0
            while slot >> self.height != 0:
                self.height += 1
        self._put(slot, time, handle, data)
        if self.has_directory:
            self._directory.add(slot, handle)
        while first <= slot:
            self._tournament.replay(first, rank_of(self._times.at(first)), self.height, self._handles)
            first += 1

    def _catch_up(self) -> None:
        if self.is_stale:
            self._tournament.replay(self.vacant, NO_EVENT, self.height, self._handles)
            self.is_stale = False

    def _vacate(self, slot: int) -> None:
        self._handles.put(slot, FREE)
        self._data.put(slot, float(self.vacant))
        self.vacant, self.is_stale = slot, True
        self.count -= 1

    def cancel(self, handle: int) -> bool:
        if self._is_scanned():
            return self._free_by_scan(whole(handle))
        if not self.has_directory:
            self._directory.clear()
            for slot in range(self.used):
                if self._handles.at(slot) != FREE:
                    self._directory.add(slot, self._handles.at(slot))
            self.has_directory = True
        if (slot := self._directory.remove(whole(handle), self._handles)) != NO_SLOT:
            self._catch_up()
            self._vacate(slot)
        return slot != NO_SLOT

    def _free_by_scan(self, handle: int) -> bool:
        slot, is_found = 0, False
        while any_lane((slot < self.used) & (not is_found)):
            matches = (self._handles.at(slot) == handle) & (handle != FREE)
            self._handles.put(slot, select(matches, FREE, self._handles.at(slot)))
            self._times.put(slot, select(matches, math.inf, self._times.at(slot)))
            slot, is_found = slot + 1, is_found | matches
        self.count -= is_found
        return is_found

    def _earliest_by_scan(self) -> tuple[float, int, float]:
        slot, time, handle, data = 0, math.inf, FREE, 0.0
        while any_lane(slot < self.used):
            other_time, other = self._times.at(slot), self._handles.at(slot)
            wins = (other_time < time) | ((other_time == time) & (other < handle))
            time, handle = select(wins, other_time, time), select(wins, other, handle)
            slot, data = slot + 1, select(wins, self._data.at(slot), data)
        return time, handle, data

    def _earliest(self, removes: bool) -> tuple[float, int, Any]:
        if self.count == 0:
            fault("an empty Calendar of capacity {} has nothing to pop", self.capacity)
        if self._is_scanned():
            time, handle, data = self._earliest_by_scan()
            if removes:
                self._free_by_scan(handle)
        else:
            self._catch_up()
            slot = self._tournament.winner(self.height)
            time, handle, data = self._times.at(slot), self._handles.at(slot), self._data.at(slot)
            if removes:
                if self.has_directory:
                    self._directory.remove(handle, self._handles)
                self._vacate(slot)
        return time, handle >> SEQUENCE_BITS, self._decode(data)

    def peek(self) -> tuple[float, int, Any]:
        return self._earliest(False)

    def pop(self) -> tuple[float, int, Any]:
        return self._earliest(True)


def _power_of_two_from(least: int) -> int:
    return 1 << (least - 1).bit_length()
