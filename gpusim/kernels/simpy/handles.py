"""What all of SimPy's objects share in device code."""

from typing import Any, TypeVar

from gpusim.kernels import heap
from gpusim.kernels.declarations import deposit, row_of
from gpusim.kernels.intrinsics import Record, assemble
from gpusim.kernels.python.numbers import exact_float
from gpusim.kernels.simpy.core import blocks

T = TypeVar("T")

PAST_INTEGERS = "a time or a level has passed 2^53, where ints are no longer exact here; use floats"
BAD_VICTIM = (
    "the request to be preempted was made by a process that has ended, by the one that preempts it, or by "
    "none, so SimPy would raise an error; release it first"
)


class Handle(Record):
    """Its table of stand-ins sets `stands_for`, since only a model imports SimPy."""

    interchangeable = True
    remedy = " in compiled code; docs/simpy.md lists what there is, and your own class can hold more"
    public: tuple[str, ...] = ()
    layout: Any
    address: int


def handle(kind: type[T], layout: Any, address: int) -> T:
    return assemble(kind, ("layout", "address"), (layout, address))


def boxed(layout: Any, value: Any) -> int:
    """The address of a block that holds the value, as the layout's "item"."""
    box = heap.checked(blocks.new_row(*row_of(layout)))
    deposit(layout, "item", box, 0, value)
    return box


def as_float(number: Any) -> float:
    return exact_float(number) if isinstance(number, int) else number
