"""The environment: its clock, the events that it makes, and the loop that runs them."""

import math
from typing import Any

from gpusim.kernels import heap
from gpusim.kernels.checks import require
from gpusim.kernels.coroutines import resume, spawn, suspend
from gpusim.kernels.declarations import exception_named, has_field, new_layout
from gpusim.kernels.intrinsics import as_address, for_each, is_constant, refuse
from gpusim.kernels.primitives import signed
from gpusim.kernels.simpy import events, handles, processes
from gpusim.kernels.simpy.core import agenda, blocks, conditions, stepping
from gpusim.kernels.simpy.core.blocks import CURRENT, LOOP, NOW, OUTCOME, follow, get, get_float, put
from gpusim.kernels.simpy.declarations import as_noted, is_timeout_private, note_number, shared_layout
from gpusim.kernels.simpy.events import BaseEvent
from gpusim.kernels.simpy.handles import Handle, handle

_FOREIGN = "an event of another environment is waited for; make it with this one"


def _loop(environment: int) -> None:
    """A coroutine of its own, so that the model's variables are not saved each time that a process runs."""
    while True:
        frame = stepping.advance(environment)
        if frame > 0:
            resume(as_address(frame))
        else:
            put(environment, OUTCOME, frame)
            suspend()


class Environment(Handle):
    """All environments share a layout, which has the type of their times."""

    noun, extras = "an environment", blocks.ENV_EXTRAS
    public = (
        *("active_process", "all_of", "any_of", "event", "now"),
        *("peek", "process", "run", "step", "timeout"),
    )

    def __init__(self, initial_time: Any = 0) -> None:
        self.layout = shared_layout("environments")
        self.address = heap.checked(blocks.new_row(*blocks.ENVIRONMENT_CELLS))
        start = handles.as_float(note_number(self.layout, "time", initial_time))
        require(start == start, "the initial time must be a number, not {}", start)
        blocks.put_float(self.address, NOW, start)
        put(self.address, LOOP, spawn(_loop, self.address))

    @property
    def now(self) -> Any:
        return as_noted(self.layout, "time", get_float(self.address, NOW))

    @property
    def active_process(self) -> Any:
        return processes.process_in(self.address, blocks.ACTIVE)

    def timeout(self, delay: Any = 0, value: Any = None) -> events.Timeout:
        delay = note_number(self.layout, "time", delay)
        require(delay >= 0, "a timeout's delay must be at least 0, not {}", delay)
        has_no_value = is_constant(is_none := value is None) and is_none
        use = agenda.PRIVATE if has_no_value and is_timeout_private() else agenda.SHARED
        address = heap.checked(agenda.new_timeout(self.address, float(delay), isinstance(delay, int), use))
        if has_no_value:
            return handle(events.Timeout, None, address)
        timeout = handle(events.Timeout, new_layout(), address)
        timeout.keep(value)
        return timeout

    def event(self) -> events.Event:
        return handle(events.Event, new_layout(), heap.checked(stepping.new_event(self.address)))

    def process(self, generator: Any) -> processes.Process:
        return processes.start(self.address, generator)

    def any_of(self, events: Any) -> Any:
        return self.condition(events, False)

    def all_of(self, events: Any) -> Any:
        return self.condition(events, True)

    def condition(self, members: Any, needs_all: bool) -> events.Condition:
        condition = events.new_condition(events.AllOf if needs_all else events.AnyOf, self.address)
        for_each(members, condition.add)
        conditions.start_watching(signed(condition.address), needs_all)
        return condition

    def peek(self) -> Any:
        if agenda.is_empty(self.address):
            return math.inf
        return as_noted(self.layout, "time", agenda.next_time(self.address))

    def step(self) -> None:
        if self.go_until(get(self.address, blocks.STEPS) + 1) == blocks.EMPTY:
            raise exception_named("simpy.core", "EmptySchedule")

    def run(self, until: Any = None) -> Any:
        if until is None:
            self.go_until(-1)
        elif isinstance(until, BaseEvent):
            return self.run_to_event(until)
        else:
            self.run_to_time(note_number(self.layout, "time", until))
        return None

    def run_to_time(self, until: Any) -> None:
        now = get_float(self.address, NOW)
        require(until > now, "`until` must be later than the current time, {}, not {}", self.now, until)
        stop = heap.checked(
            agenda.new_timeout(self.address, until - now, isinstance(until, int), agenda.STOP)
        )
        heap.checked(stepping.new_stop(stop))
        self.go_until(-1)

    def run_to_event(self, until: BaseEvent) -> Any:
        require(get(until.address, blocks.ENV) == signed(self.address), _FOREIGN)
        if not until.processed:
            heap.checked(stepping.new_stop(until.address))
            if self.go_until(-1) == blocks.EMPTY:
                raise RuntimeError("no events are left, and the `until` event was never triggered")
        return until.value

    def go_until(self, last_step: int) -> int:
        """Process events until the last step or some other end, which it gives."""
        env = self.address
        is_idle = get(env, blocks.ACTIVE) | get(env, CURRENT) == 0
        require(is_idle, "a process cannot run its own environment; yield a timeout or an event")
        put(env, blocks.LAST_STEP, last_step)
        resume(follow(env, LOOP))
        outcome, last = get(env, OUTCOME), follow(env, CURRENT)
        put(env, CURRENT, 0)
        require(outcome != blocks.NO_ROOM, heap.IS_FULL)
        require(outcome != blocks.FOREIGN, _FOREIGN)
        require(outcome != blocks.BAD_VICTIM, handles.BAD_VICTIM)
        require(outcome != blocks.PAST_INTEGERS, handles.PAST_INTEGERS)
        if has_field(shared_layout("failures"), "item") and outcome == blocks.UNHANDLED:
            raise events.failure_of(last)
        return outcome


BaseEvent.environment = Environment


def checked(env: Any) -> Environment:
    if not isinstance(env, Environment):
        refuse("an Environment that is made inside the model is needed here, not {}", env)
    return env


def stop_simulation(*arguments: Any) -> None:
    refuse("`StopSimulation` cannot be raised in compiled code; use run(until=event), and event.succeed()")


def timeout(env: Any, delay: Any, value: Any = None) -> events.Timeout:
    return checked(env).timeout(delay, value)


def event(env: Any) -> events.Event:
    return checked(env).event()


def process(env: Any, generator: Any) -> processes.Process:
    return checked(env).process(generator)


def any_of(env: Any, events: Any) -> Any:
    return checked(env).any_of(events)


def all_of(env: Any, events: Any) -> Any:
    return checked(env).all_of(events)
