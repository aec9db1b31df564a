"""A GPU's memory. Blocks are reused, because allocating is slow, and freeing waits for the GPU to be idle.

All kernels run in one stream, so a block is safe to hand out again as soon as its last use is queued.
"""

from __future__ import annotations

import threading

from gpusim.runtime.backends.base import Buffer, OutOfMemory
from gpusim.runtime.backends.cuda.driver import Context, api

SMALLEST_BLOCK = 512
# Sizes are rounded up to this many significant bits, so that like jobs share blocks.
SIZE_BITS = 6
KEPT_BETWEEN_JOBS = 2**28


class _Loan:
    """A block in use. It goes back on its shelf when the last reference to it goes."""

    __slots__ = ("address", "shelf", "source")

    def __init__(self, address: int, shelf: list[int]) -> None:
        self.address, self.shelf = address, shelf

    def __del__(self) -> None:
        self.shelf.append(self.address)


class Pool:
    def __init__(self, context: Context) -> None:
        self.context = context
        self._shelves: dict[int, list[int]] = {}
        """The addresses of idle blocks, by size."""
        self._held = 0
        self._lock = threading.RLock()

    def allocate(self, size: int) -> Buffer:
        step = max(SMALLEST_BLOCK, 1 << max(0, size.bit_length() - SIZE_BITS))
        size = max(step, size + -size % step)
        with self._lock:
            shelf = self._shelves.setdefault(size, [])
            address = shelf.pop() if shelf else self._claim(size)
        return Buffer(address, _Loan(address, shelf))

    def _claim(self, size: int) -> int:
        with self.context:
            try:
                address = self.context.check(api.cuMemAlloc(size))
            except OutOfMemory:
                self.trim(0)
                address = self.context.check(api.cuMemAlloc(size))
        self._held += size
        return int(address)

    def _idle(self) -> int:
        return sum(size * len(shelf) for size, shelf in self._shelves.items())

    def available(self) -> int:
        with self._lock, self.context:
            return self.context.check(api.cuMemGetInfo()) + self._idle()

    def trim(self, kept: int = KEPT_BETWEEN_JOBS) -> None:
        """Give idle blocks back to the driver, the largest first, until at most `kept` bytes are idle."""
        if self._held <= kept:
            return
        with self._lock, self.context:
            idle = self._idle()
            for size, shelf in sorted(self._shelves.items(), reverse=True):
                while shelf and idle > kept:
                    api.cuMemFree(shelf.pop())
                    idle, self._held = idle - size, self._held - size
