"""Processes. Each is a coroutine that drives the model's generator, and waits at each `yield`."""

from typing import Any

from gpusim.kernels import heap
from gpusim.kernels.coroutines import compile_spawned, drive, spawn, suspend
from gpusim.kernels.declarations import exception_named, fetch, has_field, is_generator
from gpusim.kernels.intrinsics import refuse
from gpusim.kernels.primitives import signed
from gpusim.kernels.python.generators import Generator
from gpusim.kernels.simpy.core import blocks, stepping
from gpusim.kernels.simpy.core.blocks import THROWN, VALUE, follow, get, has, put
from gpusim.kernels.simpy.declarations import is_yield_discarded, mark, merge_layouts, shared_layout
from gpusim.kernels.simpy.events import BaseEvent, failure_of
from gpusim.kernels.simpy.handles import boxed, handle


class Process(BaseEvent):
    noun = "a process"
    public = (*BaseEvent.public, "interrupt", "is_alive")
    can_fail, extras = True, blocks.PROCESS_EXTRAS

    def extras_layout(self) -> Any:
        """`active_process` may be any of them."""
        return shared_layout("extras of processes")

    @property
    def is_alive(self) -> bool:
        return not has(self.address, blocks.TRIGGERED)

    def result(self) -> Any:
        mark(self.layout, "is read")
        return BaseEvent.result(self)

    def interrupt(self, cause: Any = None) -> None:
        if has(self.address, blocks.TRIGGERED):
            raise RuntimeError("the process has terminated and cannot be interrupted")
        if get(get(self.address, blocks.ENV), blocks.ACTIVE) == signed(self.address):
            raise RuntimeError("a process is not allowed to interrupt itself")
        keep_cause(self.layout, heap.checked(stepping.new_interruption(self.address)), cause)

    def wait(self, event: Any) -> Any:
        """What a `yield` does."""
        if not isinstance(event, BaseEvent):
            refuse(
                "a process must yield an event, such as env.timeout(...) or env.process(...), not {}", event
            )
        put(self.address, blocks.YIELDED, event.address)
        suspend()
        may_fail = event.can_fail and has_field(shared_layout("failures"), "item")
        is_interrupted = has_field(self.layout, "is interrupted") or has_field(
            shared_layout("any process"), "is interrupted"
        )
        if (may_fail or is_interrupted) and get(self.address, THROWN) != 0:
            thrown = follow(self.address, THROWN)
            if is_interrupted and (not may_fail or blocks.kind_of(thrown) == blocks.INTERRUPTION):
                raise fetch(shared_layout("interrupts"), "item", follow(thrown, VALUE), 0)
            raise failure_of(thrown)
        if is_yield_discarded():
            return None
        if isinstance(event, Process):
            compile_spawned()
        return event.result()


def keep_cause(victims: Any, interruption: int, cause: Any) -> None:
    """Only the processes of this layout are compiled to expect an interrupt."""
    mark(victims, "is interrupted")
    interrupt = exception_named("simpy.exceptions", "Interrupt", cause)
    put(interruption, VALUE, boxed(shared_layout("interrupts"), interrupt))


def _live(process: Process, generator: Any) -> None:
    try:
        value = drive(generator, process.wait)
    except BaseException as error:
        process.keep_failure(error)
    else:
        process.keep(value)


def start(env: int, generator: Any) -> Process:
    if not (isinstance(generator, Generator) or is_generator(generator)):
        refuse("process() takes a generator, from calling a function that has a `yield`, not {}", generator)
    process = handle(Process, shared_layout(generator), heap.checked(stepping.new_process(env)))
    if has_field(shared_layout("any process"), "is read"):
        merge_layouts(shared_layout("any process"), process.layout)
    put(process.address, blocks.FRAME, spawn(_live, process, generator))
    return process


def process_in(block: int, name: int) -> Process | None:
    """It may be any of the program's. If the value of such a one is read, all share a layout."""
    address = follow(block, name)
    return handle(Process, shared_layout("any process"), address) if signed(address) != 0 else None
