"""One pass over a job's items, on a team of devices."""

from __future__ import annotations

import time
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from gpusim.runtime import devices
from gpusim.runtime.backend import Device, DeviceFailed, Stop, floor_power_of_two
from gpusim.runtime.moments import Moments
from gpusim.runtime.reducer import Chunk, Reducer
from gpusim.runtime.schedule import Schedule
from gpusim.runtime.work import Work

if TYPE_CHECKING:
    from gpusim.runtime.checkpoint import Checkpoint


class Placement(NamedTuple):
    """Where a job runs, and how it is saved and watched. It never affects the result."""

    device: tuple[str, ...]
    threads: int | None
    executor: Any = None
    checkpoint: Checkpoint | None = None
    progress: bool | Callable[[Any], Any] | None = False


def this_machine() -> Placement:
    """For work whose own placement meant the devices of other machines."""
    return Placement(devices.device_names("auto"), None)


@dataclass(frozen=True)
class Info:
    """How a job ran. None of it affects the result.

    `device` names the devices, `lanes` is how many items a thread ran at once, and `threads` how many there
    were. `seconds` leaves out compiling. `notes` say why lanes or a GPU were not used, and what else a user
    may not expect.
    """

    device: str
    lanes: int
    threads: int
    seconds: float
    notes: tuple[str, ...]


class Node(NamedTuple):
    """Some items in a row, at every point."""

    start: int
    moments: Moments
    values: np.ndarray | None


def whole_nodes(total: int, next_stop: Callable[[int], int] | None) -> Callable[[int], int]:
    """How far a chunk may reach from its start. None is then ragged, so a run can go on from any of them."""

    def limit_from(start: int) -> int:
        return start + floor_power_of_two((min(total, next_stop(start)) if next_stop else total) - start)

    return limit_from


class Pass:
    def __init__(self, work: Work, placement: Placement, keeps: bool) -> None:
        self.work, self.keeps = work, keeps
        self.team = devices.assemble(
            work.parts[0].program,
            placement.device,
            placement.threads,
            [part.program for part in work.parts[1:]],
        )
        self.began = time.perf_counter()

    @property
    def info(self) -> Info:
        team, seconds = self.team, time.perf_counter() - self.began
        return Info(team.name, team.devices[0].lanes, len(team.devices), seconds, team.notes)

    def _hire(self, device: Device, stop: Stop) -> Reducer:
        before = time.perf_counter()
        reducer = Reducer(self.work, self.keeps, device, stop)
        self.began += time.perf_counter() - before
        return reducer

    def nodes(
        self, total: int, next_stop: Callable[[int], int] | None = None, first: int = 0
    ) -> Generator[Node]:
        """Items `first` to `total`, in order. No node crosses `next_stop` of its start.

        If a GPU fails, the other devices take over from the last node that was given.
        """
        while True:
            try:
                with closing(self._nodes(total, next_stop, first)) as nodes:
                    for node in nodes:
                        first = node.start + node.moments.count
                        yield node
                return
            except DeviceFailed as failure:
                others = [device for device in self.team.devices if device.name != failure.device]
                if len(others) in (0, len(self.team.devices)):
                    raise
                self.team = devices.Team(others, (*self.team.notes, f"{failure}; the others took over"))

    def _nodes(self, total: int, next_stop: Callable[[int], int] | None, first: int) -> Generator[Node]:
        count, layout = len(self.work.points), self.work.layout
        item_limit_from = whole_nodes(total, next_stop) if next_stop else lambda start: total

        def limit_from(place: int) -> int:
            return count * item_limit_from(place // count)

        may_give_up = any(part.program.may_give_up for part in self.work.parts)
        schedule = Schedule(
            self.team.devices,
            self._hire,
            total * count,
            limit_from,
            start=first * count,
            may_give_up=may_give_up,
        )
        pieces: list[Chunk] = []
        with closing(schedule.chunks()) as chunks:
            for start, end, chunk in chunks:
                pieces.append(chunk)
                if end % count:
                    continue
                rows, values = chunk
                if len(pieces) > 1:
                    rows = np.concatenate([piece.rows for piece in pieces])
                    kept = [piece.values for piece in pieces if piece.values is not None]
                    values = np.concatenate(kept) if kept else None
                pieces = []
                yield Node(start // count, Moments(layout, end // count - start // count, rows), values)
