"""Reuses the memory of sums, since a system can take ten times longer to give pages than to clear them."""

from __future__ import annotations

import collections

import numpy as np

from gpusim.compiler.llvm.basics import CACHE_LINE
from gpusim.runtime.backends.base import Buffer, address_of
from gpusim.runtime.backends.cpu import Cpu

MOST_SPARES, LARGEST_SPARE = 6, 2**24

_spares: collections.deque[Buffer] = collections.deque(maxlen=MOST_SPARES)


class _Loan:
    """NumPy keeps it for as long as any view of its memory lasts."""

    def __init__(self, buffer: Buffer, cells: int) -> None:
        self.buffer, self.spares = buffer, _spares
        self.__array_interface__ = buffer.memory[: 8 * cells].view(np.int64).__array_interface__

    def __del__(self) -> None:
        self.spares.append(self.buffer)


def zeroed(cells: int) -> np.ndarray:
    """An array of int64 that starts a cache line."""
    if 8 * cells > LARGEST_SPARE:
        # The pages that no item touches then cost nothing.
        array = np.zeros(cells + CACHE_LINE // 8, np.int64)
        return array[-address_of(array) % CACHE_LINE // 8 :][:cells]
    try:
        buffer = _spares.pop()
    except IndexError:
        buffer = None
    if buffer is None or len(buffer.memory) < 8 * cells:
        buffer = Cpu.allocate(8 * cells)
    array = np.asarray(_Loan(buffer, cells))
    array.fill(0)
    return array
