"""Resources that processes request and release."""

from typing import Any

from gpusim.kernels import heap
from gpusim.kernels.checks import require
from gpusim.kernels.intrinsics import as_address, refuse
from gpusim.kernels.simpy import handles, processes
from gpusim.kernels.simpy.core import blocks, claims, requests
from gpusim.kernels.simpy.core.blocks import follow, get_float, has
from gpusim.kernels.simpy.declarations import (
    as_noted,
    merge_layouts,
    note_number,
    shared_layout,
)
from gpusim.kernels.simpy.events import BaseEvent
from gpusim.kernels.simpy.handles import Handle, handle
from gpusim.kernels.simpy.lines import BaseResource, Claim, Line, serves


def _time_in(block: int, name: int) -> Any:
    return as_noted(shared_layout("environments"), "time", get_float(block, name))


class Request(Claim):
    noun = "a request"
    public: tuple[str, ...] = (*Claim.public, "usage_since")

    @property
    def usage_since(self) -> Any:
        return _time_in(self.address, claims.SINCE) if self.triggered else None

    def __exit__(self, kind: Any, error: Any, traceback: Any) -> None:
        self.cancel()
        if kind is not GeneratorExit:
            heap.checked(requests.new_release(follow(self.address, claims.RESOURCE), self.address))


class PriorityRequest(Request):
    public = (*Request.public, "key", "preempt", "priority", "time")

    @property
    def priority(self) -> Any:
        return as_noted(self.layout, "priority", get_float(self.address, claims.PRIORITY))

    @property
    def preempt(self) -> bool:
        return has(self.address, blocks.PREEMPTS)

    @property
    def time(self) -> Any:
        return _time_in(self.address, claims.MADE_AT)

    @property
    def key(self) -> tuple[Any, Any, bool]:
        return self.priority, self.time, not self.preempt


class PreemptiveRequest(PriorityRequest):
    """SimPy has no such class. It differs in the class of its `resource`."""


class Release(BaseEvent):
    noun = "a release"


@serves(Request, Release)
class Resource(BaseResource):
    noun = "a resource"
    public = (*BaseResource.public, "count", "queue", "release", "request", "users")

    def __init__(self, env: Any, capacity: Any = 1) -> None:
        self.open(env, claims.SERVERS, capacity)

    @property
    def count(self) -> int:
        return blocks.get(blocks.get(self.address, claims.HELD), claims.COUNT)

    @property
    def users(self) -> Line:
        return Line(self, claims.HELD, self.put_kind)

    queue = BaseResource.put_queue

    def request(self) -> Request:
        return handle(Request, self.layout, heap.checked(requests.new_request(self.address)))

    def release(self, request: Any) -> Release:
        if request is not None and not isinstance(request, Request):
            refuse("release() takes what request() gave, not {}", request)
        address = as_address(0) if request is None else request.address
        return handle(Release, None, heap.checked(requests.new_release(self.address, address)))


@serves(PriorityRequest, Release)
class PriorityResource(Resource):
    is_preemptive = False

    def request(self, priority: Any = 0, preempt: Any = True) -> PriorityRequest:
        if not isinstance(priority, (int, float)):
            refuse("a priority must be a number in compiled code, not {}; combine its parts in one", priority)
        rank = handles.as_float(note_number(self.layout, "priority", priority))
        require(rank == rank, "a priority cannot be NaN")
        block = requests.new_ranked_request(self.address, rank, bool(preempt), self.is_preemptive)
        if self.is_preemptive:
            require(block != blocks.BAD_VICTIM, handles.BAD_VICTIM)
        address = heap.checked(block)
        if self.is_preemptive and preempt and blocks.get(address, claims.SPARE) != 0:
            spare = follow(address, claims.SPARE)
            processes.keep_cause(shared_layout("any process"), spare, handle(Preempted, None, spare))
        return handle(self.put_kind, self.layout, address)


@serves(PreemptiveRequest, Release)
class PreemptiveResource(PriorityResource):
    is_preemptive = True

    def open(self, env: Any, kind: int, capacity: Any) -> None:
        """An interrupt's cause may lead to any of them, so they share a layout."""
        PriorityResource.open(self, env, kind, capacity)
        merge_layouts(shared_layout("preemptive resources"), self.layout)


class Preempted(Handle):
    """The cause of an interrupt. It has the address of the interruption."""

    noun = "the cause of a preemption"
    public = ("by", "resource", "usage_since")

    @property
    def by(self) -> Any:
        return processes.process_in(follow(self.address, blocks.WINNER), claims.MAKER)

    @property
    def usage_since(self) -> Any:
        return _time_in(self.address, blocks.VICTIM_SINCE)

    @property
    def resource(self) -> PreemptiveResource:
        address = follow(follow(self.address, blocks.WINNER), claims.RESOURCE)
        return handle(PreemptiveResource, shared_layout("preemptive resources"), address)
