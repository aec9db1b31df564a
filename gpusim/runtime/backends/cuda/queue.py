"""Orders a GPU's launches and copies, and waits for them in a way that Ctrl-C can end.

Kernels run in the default stream, after whatever other libraries have put there. Copies to the host take a
second stream, so they can overlap later kernels.
"""

from __future__ import annotations

import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from gpusim.errors import DeviceError
from gpusim.runtime.backends.base import NO_BUFFER, Faulted, Interrupted, address_of
from gpusim.runtime.backends.cuda.driver import DEFAULT_STREAM, NOT_READY, Context, api

if TYPE_CHECKING:
    from gpusim.runtime.backends.cuda.kernel import GpuKernel

# A wait spins at first, since a sleep would be long beside it. Then it sleeps for a share of its age.
SPIN_SECONDS, SLEEP_SHARE, LONGEST_SLEEP = 0.001, 1 / 64, 0.005
# A launch has this long to end by itself, even if its `stop` is set.
GRACE_SECONDS = 0.02
_GIVEN_UP = np.array([-1], np.int64)


class _Pending(threading.local):
    def __init__(self) -> None:
        self.kernels: dict[GpuKernel, None] = {}
        """Those that this thread has launched since it last waited."""


class Queue:
    def __init__(self, context: Context) -> None:
        self.context, self.check = context, context.check
        with context:
            self._copies = self.check(api.cuStreamCreate(api.CUstream_flags.CU_STREAM_NON_BLOCKING))
        self._pending, self._launching = _Pending(), threading.Lock()
        self._spare_events: list[Any] = []

    def launch(self, kernel: GpuKernel, blocks: int, threads: int, words: Sequence[int]) -> None:
        self._pending.kernels[kernel] = None
        with self._launching, self.context:
            kernel.function.launch(blocks, threads, words)

    def send(self, array: np.ndarray, address: int) -> None:
        with self.context:
            self.check(api.cuMemcpyHtoDAsync(address, address_of(array), array.nbytes, DEFAULT_STREAM))

    def copy_now(self, address: int, into: np.ndarray) -> None:
        """Copy to the host, without waiting for any kernel."""
        with self.context:
            self.check(api.cuMemcpyDtoHAsync(address_of(into), address, into.nbytes, self._copies))
            self.check(api.cuStreamSynchronize(self._copies))

    def mark(self) -> Any:
        with self.context:
            try:
                event = self._spare_events.pop()
            except IndexError:
                event = self.check(api.cuEventCreate(api.CUevent_flags.CU_EVENT_DISABLE_TIMING))
            self.check(api.cuEventRecord(event, DEFAULT_STREAM))
        return event

    def reach(self, mark: Any) -> None:
        """Wait for the launches before `mark`. It polls, since Ctrl-C cannot end a wait inside the driver."""
        began = time.monotonic()
        with self.context:
            while (outcome := api.cuEventQuery(mark))[0] == NOT_READY:
                waited = time.monotonic() - began
                if waited > GRACE_SECONDS and any(kernel.stop.value for kernel in self._pending.kernels):
                    raise Interrupted
                if waited > SPIN_SECONDS:
                    time.sleep(min(waited * SLEEP_SHARE, LONGEST_SLEEP))
        self.check(outcome)
        self._spare_events.append(mark)

    def wait(self) -> None:
        """Wait for this thread's launches, and raise `Faulted` if one of them reported a fault."""
        self.reach(self.mark())
        kernels, self._pending.kernels, fault = self._pending.kernels, {}, None
        for kernel in kernels:
            if kernel.program.messages:
                status = np.empty(kernel.program.status_words, np.int64)
                self.copy_now(kernel.status.address, status)
                if status[0]:
                    kernel.status, fault = NO_BUFFER, Faulted(*kernel.program.read_status(status))
        if fault:
            raise fault

    def abandon(self) -> None:
        """Set the status of this thread's kernels through the second stream, which overtakes them."""
        kernels, self._pending.kernels = self._pending.kernels, {}
        for kernel in kernels:
            status, kernel.status = kernel.status, NO_BUFFER
            if status is not NO_BUFFER:
                with suppress(DeviceError), self.context:
                    api.cuMemcpyHtoDAsync(status.address, address_of(_GIVEN_UP), 8, self._copies)
                    api.cuStreamSynchronize(self._copies)
