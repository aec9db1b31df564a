# mypy: disable-error-code="empty-body"
"""Functions that can stop halfway and go on later. Generators and SimPy's processes are built on them.

A coroutine's frame is a block of the heap. While it waits, the compiler keeps its live variables there.
"""

from collections.abc import Callable
from typing import Any

from gpusim.kernels import heap
from gpusim.kernels.intrinsics import as_address, fault, load, store
from gpusim.kernels.primitives import signed

# A frame's cells. POINT says where it goes on, by a negative number that the collector takes for no address.
POINT, CALLER, FIRST_SAVED = range(3)


def spawn(function: Callable[..., None], *arguments: Any) -> int:
    """The address of a frame, which calls `function(*arguments)` when it is first resumed.

    The arguments are stored as in a list, but a generator that has not started is taken over whole. The
    function is compiled once for all calls whose arguments are of the same classes. Each layout counts as a
    class of its own. The function must not raise.
    """


def drive(generator: Any, on_yield: Callable[[Any], Any]) -> Any:
    """Run a generator to its end, and give what it returns.

    Each `yield x` gives `on_yield(x)`, or raises what that raises. If the generator has not started, each
    `yield` compiles a call of its own, with the type that `x` has there.
    """


def compile_spawned() -> None:
    """Compile the bodies that would wait until later, so that what they store is known a pass sooner."""


def transfer(source: int, target: int, is_return: bool) -> None:
    """Save the live variables in one frame, and go on where the other left off."""


def new_frame(point: int, cells: int, references: int) -> int:
    frame = heap.checked(heap.take(cells, cells, FIRST_SAVED + references))
    store(frame, "int64", POINT, point)
    store(frame, "int64", CALLER, 0)
    return frame


def running() -> int:
    return as_address(heap.cell(heap.RUNNING))


def resume(frame: int) -> None:
    """Run a coroutine until it calls `suspend` or ends. It must be neither running nor over."""
    caller = running()
    store(frame, "int64", CALLER, signed(caller))
    heap.set_cell(heap.RUNNING, signed(frame))
    transfer(caller, frame, False)


def suspend() -> None:
    """Go back to the code that called `resume`. It may be called at any depth of a coroutine's calls."""
    frame = running()
    caller = load(frame, "int64", CALLER)
    heap.set_cell(heap.RUNNING, caller)
    transfer(frame, as_address(caller), True)


def finish() -> None:
    suspend()
    fault("a coroutine was resumed after its end")
