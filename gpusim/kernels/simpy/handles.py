"""What all of SimPy's objects share in device code."""

from typing import Any, TypeVar

from gpusim.kernels import heap
from gpusim.kernels.checks import require
from gpusim.kernels.declarations import deposit, fetch, has_field, row_of
from gpusim.kernels.intrinsics import Record, assemble, refuse
from gpusim.kernels.simpy.core import blocks
from gpusim.kernels.simpy.core.blocks import follow, get, put
from gpusim.kernels.simpy.declarations import inner_layout

T = TypeVar("T")

PAST_INTEGERS = "a time or a level has passed 2^53, where ints are no longer exact here; use floats"
BAD_VICTIM = (
    "the request to be preempted was made by a process that has ended, by the one that preempts it, or by "
    "none, so SimPy would raise an error; release it first"
)


class Handle(Record):
    """Its table of stand-ins sets `stands_for`, since only a model imports SimPy."""

    interchangeable = True
    remedy = " in compiled code; docs/simpy.md lists what there is"
    public: tuple[str, ...] = ()
    layout: Any
    address: int
    extras: int | None = None
    """The cell that leads to the attributes that the model gives it, if it can have any."""

    @classmethod
    def takes_extra(cls, name: str) -> bool:
        """SimPy gives a meaning to its own names, so those cannot be the model's."""
        is_taken = name in (*cls.public, "filter") or name.startswith("_") or hasattr(cls.stands_for, name)
        return cls.extras is not None and not is_taken

    def extras_layout(self) -> Any:
        return inner_layout(self.layout, self.noun)

    def has_extra(self: Any, name: str) -> bool:
        layout, row = self.extras_layout(), follow(self.address, self.extras)
        is_possible = has_field(layout, name) and get(self.address, self.extras) != 0
        return is_possible and fetch(layout, name + "?", row, 0)

    def get_extra(self: Any, name: str) -> Any:
        if not has_field(self.extras_layout(), name):
            refuse("{} has no attribute `{}`{}", self, name, self.remedy)
        require(self.has_extra(name), self.noun + " has no attribute `" + name + "` yet")
        return fetch(self.extras_layout(), name, follow(self.address, self.extras), 0)

    def set_extra(self: Any, name: str, value: Any) -> None:
        layout = self.extras_layout()
        if get(self.address, self.extras) == 0:
            put(self.address, self.extras, heap.checked(blocks.new_row(*row_of(layout))))
        deposit(layout, name, follow(self.address, self.extras), 0, value)
        deposit(layout, name + "?", follow(self.address, self.extras), 0, True)


def handle(kind: type[T], layout: Any, address: int) -> T:
    return assemble(kind, ("layout", "address"), (layout, address))


def boxed(layout: Any, value: Any) -> int:
    """The address of a block that holds the value, as the layout's "item"."""
    box = heap.checked(blocks.new_row(*row_of(layout)))
    deposit(layout, "item", box, 0, value)
    return box


def as_float(number: Any) -> float:
    if isinstance(number, int):
        require(
            (number <= 2**53) & (number >= -(2**53)),
            "a time, a priority or an amount that is an int must be within 2^53 in compiled code, not {}; "
            "count from a later start, or in larger units",
            number,
        )
    return float(number)
