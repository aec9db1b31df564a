"""One pass over a job's items, on a team of devices."""

from __future__ import annotations

import time
from collections.abc import Callable, Generator
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np

from gpusim.runtime import devices
from gpusim.runtime.backend import Device, Stop
from gpusim.runtime.moments import Moments
from gpusim.runtime.reducer import Chunk, Reducer
from gpusim.runtime.schedule import Schedule
from gpusim.runtime.work import Work


class Placement(NamedTuple):
    """Where a job runs. It never affects the result."""

    device: tuple[str, ...]
    threads: int | None
    executor: Any = None
    checkpoint: str | None = None
    progress: bool | Callable[[Any], Any] | None = False


class Node(NamedTuple):
    """Some items in a row, at every point."""

    start: int
    moments: Moments
    values: np.ndarray | None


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
    def seconds(self) -> float:
        return time.perf_counter() - self.began

    def _hire(self, device: Device, stop: Stop) -> Reducer:
        before = time.perf_counter()
        reducer = Reducer(self.work, self.keeps, device, stop)
        self.began += time.perf_counter() - before
        return reducer

    def nodes(self, total: int, next_stop: Callable[[int], int] | None = None) -> Generator[Node]:
        """In order. No node crosses `next_stop` of its start."""
        count, layout = len(self.work.points), self.work.layout

        def limit_from(place: int) -> int:
            return count * (min(total, next_stop(place // count)) if next_stop else total)

        pieces: list[Chunk] = []
        with closing(Schedule(self.team.devices, self._hire, total * count, limit_from).chunks()) as chunks:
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
