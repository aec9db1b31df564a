"""What resources, containers and stores share: a capacity, two lines, and the claims that wait in those."""

from typing import Any

from gpusim.kernels import heap
from gpusim.kernels.checks import require
from gpusim.kernels.declarations import new_layout
from gpusim.kernels.intrinsics import Record, as_address
from gpusim.kernels.primitives import signed
from gpusim.kernels.python import lists
from gpusim.kernels.simpy import environment, processes
from gpusim.kernels.simpy.core import blocks, claims
from gpusim.kernels.simpy.core.blocks import follow, get, get_float
from gpusim.kernels.simpy.declarations import as_noted, note_number
from gpusim.kernels.simpy.events import BaseEvent
from gpusim.kernels.simpy.handles import Handle, handle


class Line(Record):
    """A view of the claims in a line, which reads like the list that SimPy has."""

    noun, brackets = "a resource's list", ("[", "]")
    interchangeable = True
    stands_for = list
    remedy = " in compiled code, where only the resource changes it; use cancel() or release()"
    public = ("copy", "count", "index")

    def __init__(self, owner: Handle, name: int, of: Any) -> None:
        self.layout, self.address, self.of = owner.layout, follow(owner.address, name), of

    def __len__(self) -> int:
        return get(self.address, claims.COUNT)

    def at(self, position: int) -> Any:
        return handle(self.of, self.layout, as_address(claims.claim_at(signed(self.address), position)))

    def copy(self) -> lists.List:
        return lists.List(self)

    __getitem__, walk = lists.Stored.__getitem__, lists.Stored.walk
    count, index = lists.Stored.count, lists.Stored.index


class Claim(BaseEvent):
    """A request, a put or a get. It has the layout of its resource."""

    public: tuple[str, ...] = (*BaseEvent.public, "cancel", "proc", "resource")
    extras = claims.CLAIM_EXTRAS
    owner: Any
    """The class of its resource."""

    @property
    def proc(self) -> Any:
        return processes.process_in(self.address, claims.MAKER)

    @property
    def resource(self) -> Any:
        return handle(self.owner, self.layout, follow(self.address, claims.RESOURCE))

    def result(self) -> Any:
        return None

    def cancel(self) -> None:
        require(
            claims.cancel(signed(self.address)) == 0,
            "this was cancelled before, so SimPy would raise ValueError; the end of a `with` cancels too",
        )

    def __enter__(self) -> Any:
        return self

    def __exit__(self, kind: Any, error: Any, traceback: Any) -> None:
        self.cancel()


class BaseResource(Handle):
    public: tuple[str, ...] = ("capacity", "get_queue", "put_queue")
    extras = claims.RESOURCE_EXTRAS
    put_kind: Any
    get_kind: Any
    """The classes of its claims."""

    def open(self, env: Any, kind: int, capacity: Any) -> None:
        self.layout = new_layout()
        capacity = note_number(self.layout, "capacity", capacity)
        require(capacity > 0, "a capacity must be above 0, not {}", capacity)
        block = claims.new_resource(environment.checked(env).address, kind, float(capacity))
        self.address = heap.checked(block)

    @property
    def capacity(self) -> Any:
        capacity = get_float(self.address, claims.CAPACITY)
        typed = as_noted(self.layout, "capacity", capacity)
        if isinstance(typed, int):
            require(
                capacity < blocks.LARGEST_EXACT, "a capacity of 2^53 or more cannot be read; use math.inf"
            )
        return typed

    @property
    def put_queue(self) -> Line:
        return Line(self, claims.PUTS, self.put_kind)

    @property
    def get_queue(self) -> Line:
        return Line(self, claims.GETS, self.get_kind)


def serves(put_kind: Any, get_kind: Any) -> Any:
    """Tie a class of resource to the classes of its claims."""

    def tie(owner: Any) -> Any:
        owner.put_kind, owner.get_kind = put_kind, get_kind
        put_kind.owner = get_kind.owner = owner
        return owner

    return tie
