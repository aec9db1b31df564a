"""The heap of one worker: blocks that never move, and a mark-and-sweep collector that frees them.

Blocks are cut in order from a hole. When that is used up, the sweep goes on to the next hole, and after the
last one it marks what is alive. The roots are the references in live variables, which the compiler lists
before each call of a routine.

Only the cells below a ceiling are in use, so that they stay in the cache. It rises when they are crowded, as
far as the end of what the host has reserved.

A block follows two cells of its own. The first has its size, and room for the collector's link above that.
The second says which cells refer to other blocks: the first few of each row.

The marks are a bit for each cell, at the heap's end. So the sweep finds the holes without reading any block.
"""

from gpusim.kernels.intrinsics import as_address, fault, load, prefetch, rarely, store, store_zeros, workspace
from gpusim.kernels.primitives import LOW_32, routine, select, signed, to_bits

# The first cells of the workspace. The roots follow them, and the frame that is RUNNING is one too.
# Outside all coroutines that is OUTER_FRAME, which has only the one cell.
# UNCLOSED counts the generators that wait where closing them would run the user's code.
TOP, LIMIT, FLOOR, CEILING, END = range(5)
SAVED_ROOTS, ALL_ROOTS, UNCLOSED, OUTER_FRAME, RUNNING, FIRST_ROOT = range(5, 11)
HEADER = 2
FIRST_IN_USE, LARGEST_HEAP = 2**17, 2**25
IS_FULL = (
    f"the item's lists, dicts and objects need more than {8 * LARGEST_HEAP >> 20} MB; "
    "look for one that grows without end"
)
_AMPLE, _NEARLY_ALL = LARGEST_HEAP // 2, LARGEST_HEAP - LARGEST_HEAP // 32
_CHEAP, _CELLS_IN_A_LINE = LARGEST_HEAP // 8, 8
_ROWS_OF_A_LONG_BLOCK, _ROWS_IN_A_SLICE = 1024, 32


def cell(index: int) -> int:
    return load(workspace(), "int64", index)


def set_cell(index: int, value: int) -> None:
    store(workspace(), "int64", index, value)


def clear(floor: int, end: int) -> None:
    end -= ((end - floor) >> 6) + 2
    ceiling = min(floor + FIRST_IN_USE, end)
    set_cell(END, end)
    set_cell(FLOOR, floor)
    set_cell(CEILING, ceiling)
    set_cell(TOP, floor)
    set_cell(LIMIT, ceiling)
    set_cell(SAVED_ROOTS, FIRST_ROOT)
    set_cell(UNCLOSED, 0)
    set_cell(RUNNING, OUTER_FRAME)


def take(cells: int, width: int, references: int) -> int:
    """The first cell of a block of rows, or 0. Its references must be set before the next block is taken."""
    start, size = cell(TOP), cells + HEADER
    if rarely(start + size > cell(LIMIT)):
        start = _next_hole(size)
        if start == 0:
            return 0
    set_cell(TOP, start + size)
    set_cell(start, size)
    set_cell(start + 1, (width << 32) | references)
    return start + HEADER


def checked(block: int) -> int:
    """The address of what `take` gave. The host answers this fault with a larger heap, while it can."""
    if block == 0:
        fault(IS_FULL)
    return as_address(signed(block))


def zero(start: int, end: int) -> None:
    while start < end:
        set_cell(start, 0)
        start += 1


@routine
def _next_hole(size: int) -> int:
    start, floor, ceiling, has_marked = cell(LIMIT), cell(FLOOR), cell(CEILING), False
    marks = _marks()
    while True:
        end = _end_of_run(marks, start, ceiling, 0)
        if end - start >= size:
            set_cell(LIMIT, end)
            return start
        if end < ceiling:
            start = _end_of_run(marks, end, ceiling, -1)
            continue
        if has_marked or _is_crowded(_mark(floor, ceiling), ceiling - floor, ceiling < cell(END)):
            if ceiling == cell(END):
                return 0
            higher = min(ceiling + _growth(ceiling - floor, size), cell(END))
            zero(marks + (ceiling >> 6) + 1, marks + (higher >> 6) + 1)
            set_cell(CEILING, ceiling := higher)
        start, has_marked = start if has_marked else floor, True


COLLECTOR = _next_hole.__name__


def _marks() -> int:
    """Where the marks would begin, if the cells below the floor had any."""
    return cell(END) - (cell(FLOOR) >> 6)


def _has_mark(marks: int, index: int) -> bool:
    return (cell(marks + (index >> 6)) >> (index & 63)) & 1 != 0


def _set_mark(marks: int, index: int) -> None:
    set_cell(marks + (index >> 6), cell(marks + (index >> 6)) | (1 << (index & 63)))


def _set_marks(marks: int, start: int, end: int) -> None:
    position, last, bits = marks + (start >> 6), marks + ((end - 1) >> 6), -1 << (start & 63)
    while position < last:
        set_cell(position, cell(position) | bits)
        position, bits = position + 1, -1
    set_cell(last, cell(last) | (bits & ~(-2 << ((end - 1) & 63))))


def _end_of_run(marks: int, index: int, ceiling: int, alike: int) -> int:
    """Of the cells from `index` on whose marks are as the bits of `alike`, which is 0 or -1."""
    while index < ceiling:
        if (bits := (cell(marks + (index >> 6)) ^ alike) >> (index & 63)) != 0:
            return index + _trailing_zeros(bits)
        index = (index | 63) + 1
    return ceiling


def _trailing_zeros(bits: int) -> int:
    return ((to_bits(float(bits & -bits)) >> 52) & 2047) - 1023


def _is_crowded(alive: int, cells: int, can_rise: bool) -> bool:
    """A heap that is mostly alive would be marked again and again. While room is cheap, it takes more."""
    if can_rise & (cells < _CHEAP):
        return 4 * alive > cells
    return 8 * alive > (4 if cells < _AMPLE else 6 if cells < _NEARLY_ALL else 7) * cells


def _growth(cells: int, size: int) -> int:
    """Small blocks soon riddle whatever is in use, so near the limit the rest is kept whole for long ones."""
    return cells if cells < _AMPLE else max(size, _AMPLE >> 3)


def _mark(floor: int, ceiling: int) -> int:
    """The cells that are alive. The links chain the blocks that wait to be read, so it needs no stack.

    One long block at a time is set aside and read in slices, so that what a slice reaches is still in the
    cache when its own turn comes.
    """
    marks = _marks()
    zero(marks + (floor >> 6), marks + (ceiling >> 6) + 1)
    alive, waiting, root = 0, 0, RUNNING
    while root < cell(ALL_ROOTS):
        waiting, root = _reach(marks, cell(root), floor, waiting), root + 1
    long_block = unread = 0
    while (waiting != 0) | (long_block != 0):
        block = select(waiting != 0, waiting, long_block)
        row, end = block + HEADER, block + (cell(block) & LOW_32)
        width, references = cell(block + 1) >> 32, cell(block + 1) & LOW_32
        if block == long_block:
            row, unread = unread, min(unread + _ROWS_IN_A_SLICE * width, end)
            _prefetch_targets(unread, min(unread + _ROWS_IN_A_SLICE * width, end), width)
            long_block, end = select(unread < end, block, 0), unread
        else:
            _set_marks(marks, block, end)
            alive, waiting = alive + end - block, cell(block) >> 32
            if (end - row > _ROWS_OF_A_LONG_BLOCK * width) & (references > 0) & (long_block == 0):
                long_block, unread, end = block, row, row
        while (references > 0) & (row < end):
            column = 0
            while column < references:
                waiting, column = _reach(marks, cell(row + column), floor, waiting), column + 1
            row += width
    return alive


def _prefetch_targets(row: int, end: int, width: int) -> None:
    """What each row's first reference leads to, and the block after that, which is often its part."""
    while row < end:
        prefetch(cell(row) - HEADER)
        prefetch(cell(row) - HEADER + _CELLS_IN_A_LINE)
        row += width


def _reach(marks: int, address: int, floor: int, waiting: int) -> int:
    """An address below the floor is absent, or an array of a fixed size."""
    start = address - HEADER
    if address < floor or _has_mark(marks, start):
        return waiting
    _set_mark(marks, start)
    set_cell(start, (cell(start) & LOW_32) | (waiting << 32))
    return start


def numbers(count: int) -> int:
    """The address of uninitialised cells."""
    return checked(take(count, 1, 0))


def row(width: int, references: int) -> int:
    """The address of a few zeroed cells."""
    address = checked(take(width, width, references))
    store_zeros(address, 0, width)
    return address


@routine
def move(source: int, target: int, cells: int) -> int:
    """The two runs may overlap."""
    step, position = (4, 0) if target < source else (-4, cells - 4)
    while (position >= 0) & (position + 4 <= cells):
        start = source + position
        for offset, value in enumerate((cell(start), cell(start + 1), cell(start + 2), cell(start + 3))):
            set_cell(target + position + offset, value)
        position += step
    step, position = (1, position) if target < source else (-1, position + 3)
    while (position >= 0) & (position < cells):
        set_cell(target + position, cell(source + position))
        position += step
    return 0
