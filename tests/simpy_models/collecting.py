"""A heap that collects before every block and spoils what it frees, so that a lost reference shows."""

import contextlib
from unittest import mock

from gpusim.compiler.frontend.tracer import outline
from gpusim.kernels import heap
from gpusim.kernels.heap import CEILING, FLOOR, HEADER, TOP, cell, set_cell
from gpusim.kernels.primitives import LOW_32, routine

SPOILED = 2**40 + 1


@routine
def _take(cells, width, references):
    """It never uses a cell twice. Its call of the collector makes the compiler list the roots."""
    start, size = cell(TOP), cells + HEADER
    if start + size > cell(CEILING):
        return heap._next_hole(size)
    heap._mark(cell(FLOOR), start)
    block = cell(FLOOR)
    while block < start:
        length, is_dead = cell(block) & LOW_32, not heap._has_mark(heap._marks(), block)
        if is_dead and cell(block + 1) != 0:
            set_cell(block + 1, 0)
            for offset in range(HEADER, length):
                set_cell(block + offset, SPOILED)
        block += length
    set_cell(TOP, start + size)
    set_cell(start, size)
    set_cell(start + 1, (width << 32) | references)
    return start + HEADER


@contextlib.contextmanager
def always_collecting():
    outline.cache_clear()
    try:
        with mock.patch.object(heap, "take", _take):
            yield
    finally:
        outline.cache_clear()
