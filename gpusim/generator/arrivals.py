"""Paths of an arrival process, in bulk."""

from __future__ import annotations

import math

import numpy as np

from gpusim.distributions.inputs import read_number
from gpusim.generator.arguments import integer
from gpusim.generator.core import Stream
from gpusim.kernels.processes import PathWriter
from gpusim.processes import Paths, Process
from gpusim.runtime import devices
from gpusim.runtime.hints import Number, Whole


class ArrivalMethods(Stream):
    def arrivals(
        self, process: Process, horizon: Number | None = None, *, count: Whole | None = None, paths: Whole = 1
    ) -> Paths:
        """The `Paths` of a `process`, such as `gpusim.PoissonProcess`, with `paths` independent ones.

        Each has the times in [0, horizon), or the first `count`, or whichever ends first. In a model it gives
        an iterator over the times of one path.
        """
        if not isinstance(process, Process):
            raise TypeError(f"process must be one of gpusim's arrival processes, not {process!r}")
        if horizon is None and count is None:
            raise ValueError("arrivals needs a horizon or a count")
        end = math.inf if horizon is None else read_number("horizon", horizon)
        if end < 0:
            raise ValueError(f"horizon must not be negative, but is {horizon}")
        limits = (end, -1 if count is None else integer("count", count, 2**62))
        offsets = np.zeros(integer("paths", paths, 2**40) + 1, np.int64)

        def draw(stream: Stream, address: int, room: int) -> np.ndarray:
            return stream._draw(
                PathWriter, (offsets[:-1], address, room, *limits), (process._process,), paths, None
            )

        # A copy of the stream counts each path, so that all the times fit in one array with no gaps.
        with self._lock:
            offsets[1:] = np.cumsum(draw(self._from_state(self.state), 0, 0))
            times = np.empty(offsets[-1])
            device = devices.one_device(devices.device_names(self._device))
            buffer = device.allocate(times.nbytes) if device.is_gpu else device.send(times)
            draw(self._at(self._cursor, device.name, self._threads), buffer.address, len(times))
        if device.is_gpu:
            device.receive(buffer, times)
            del buffer
            device.tidy()
        return Paths(times, offsets)
