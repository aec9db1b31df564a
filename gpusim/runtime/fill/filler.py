"""Makes one chunk of a fill on one device, and moves its data."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from gpusim.runtime.backends.base import NO_BUFFER, Buffer, Device, Faulted, Kernel, address_of
from gpusim.runtime.fill.device_arrays import DeviceArray

MOST_WORKERS = 2**29
"""In one launch. A chunk's last launch may have twice as many, and a kernel counts them in 31 bits."""
# In bytes. A piece is larger if it takes more to fill the GPU.
STAGED_PIECE = 2**25
PIECES_IN_A_FIRST_CHUNK = 4
LARGEST_BROADCAST_CHUNK = 2**16


class Request(NamedTuple):
    """`sampler` was built from `parameters`, among which an array has a value for each draw."""

    sampler: Any
    parameters: tuple[Any, ...]
    out: np.ndarray | DeviceArray
    """C-contiguous."""
    names: tuple[str, ...]
    threads: int | None

    @property
    def shape(self) -> tuple[int, ...]:
        """Without a draw's own axes."""
        return self.out.shape[: len(self.out.shape) - len(self.sampler.sample_shape)]

    @property
    def draws(self) -> int:
        return math.prod(self.shape)

    @property
    def draw_bytes(self) -> int:
        return self.out.dtype.itemsize * (self.sampler.width or 1)


class Filler:
    """Does chunks on one device. It moves the data, and leaves the launch to a subclass.

    A worker makes `unit` draws. What a GPU must be sent or must send back goes in pieces, and each piece is
    copied while the next is made.
    """

    def __init__(self, request: Request, device: Device, kernel: Kernel, unit: int) -> None:
        self.device, self.kernel, self.out, self.unit = device, kernel, request.out, unit
        self.draw_bytes = request.draw_bytes
        self.spread = [
            np.broadcast_to(p, request.shape) for p in request.parameters if isinstance(p, np.ndarray)
        ]
        self.is_staged = device.is_gpu and isinstance(self.out, np.ndarray)
        self.address = address_of(self.out) if isinstance(self.out, np.ndarray) else self.out.address
        self.moved_bytes = self.draw_bytes * self.is_staged + sum(array.itemsize for array in self.spread)
        self.piece = self.largest = MOST_WORKERS * unit
        self.smallest, self.room = device.wave * unit, 0
        if not device.is_gpu:
            self.largest = LARGEST_BROADCAST_CHUNK if self.spread else MOST_WORKERS
            self.smallest = min(self.smallest, self.largest)
        elif self.moved_bytes or kernel.program.workspace_cells:
            self.room = device.room()
            self._fit()
        if device.is_gpu and device.first_share == 1:
            # With no watchdog, a launch may be long: Ctrl-C stops it at the next worker.
            self.smallest = min(PIECES_IN_A_FIRST_CHUNK * self.piece, self.largest)

    def _fit(self) -> None:
        """Two pieces are held at once, and the last may be twice as long."""
        workspace_bytes = 8 * self.kernel.program.workspace_cells
        each = workspace_bytes + 3 * self.unit * self.moved_bytes
        threads = max(1, min(self.device.wave, self.room // each))
        if workspace_bytes:
            self.kernel.most_threads = threads
        if self.moved_bytes:
            size = min(STAGED_PIECE, (self.room - threads * workspace_bytes) // 3)
            self.piece = self.unit * max(threads, size // (self.unit * self.moved_bytes))

    def shrink(self) -> bool:
        self.room //= 2
        if self.room:
            self._fit()
        return self.room > 0

    def end_of_chunk(self, start: int, wanted: int, limit: int) -> int:
        size = min(wanted, self.largest)
        is_last = self.device.is_gpu and self.smallest <= size and limit - start < size + self.smallest
        return limit if is_last else self.cut(start, size, limit)

    def cut(self, start: int, size: int, limit: int) -> int:
        """Where a run of about `size` draws can end."""
        return min(start + size, limit)

    def run(self, start: int, end: int) -> Any:
        try:
            return self.make(start, end)
        except Faulted as fault:
            raise self._first_fault(start, end, fault) if self.device.is_gpu else fault from None

    def _first_fault(self, start: int, end: int, fault: Faulted) -> Faulted:
        """Halve the chunk down to one worker, since any GPU thread's report may be the one that stays."""
        while end - start > self.unit:
            middle = self.cut(start, self.unit * max(1, (end - start) // self.unit // 2), end)
            try:
                self.make(start, middle)
                start = middle
            except Faulted:
                end = middle
        try:
            self.make(start, end)
        except Faulted as own:
            return own
        return fault

    def make(self, start: int, end: int) -> Any:
        device = self.device
        behind: Any = None
        while start < end:
            finish = end if end - start < 2 * self.piece else self.cut(start, self.piece, end)
            staging = device.allocate((finish - start) * self.draw_bytes) if self.is_staged else NO_BUFFER
            address = staging.address or self.address + start * self.draw_bytes
            spread = [device.send(_flat_slice(array, start, finish)) for array in self.spread]
            self.launch(start, finish - start, (address, *[buffer.address for buffer in spread]))
            made = self.is_staged and (staging, start, finish, device.mark() if finish < end else None)
            if behind:
                self._copy_back(*behind)
            behind, start = made, finish
        if behind:
            self._copy_back(*behind)
        else:
            device.wait()

    def _copy_back(self, staging: Buffer, start: int, end: int, mark: Any) -> None:
        assert isinstance(self.out, np.ndarray)
        into = self.out.reshape(-1).view(np.uint8)[start * self.draw_bytes : end * self.draw_bytes]
        self.device.receive(staging, into, mark)

    def launch(self, start: int, count: int, addresses: tuple[int, ...]) -> None:
        """`addresses` are those of the piece's output and of its parameters."""
        raise NotImplementedError


def _flat_slice(array: np.ndarray, start: int, end: int) -> np.ndarray:
    return array.reshape(-1)[start:end] if array.flags.c_contiguous else array.flat[start:end]
