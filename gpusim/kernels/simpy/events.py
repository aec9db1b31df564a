"""Events, timeouts and conditions."""

from typing import Any

from gpusim.kernels import heap
from gpusim.kernels.checks import require
from gpusim.kernels.declarations import fetch, has_field, may_swallow, new_layout, remade
from gpusim.kernels.intrinsics import as_address, fault, refuse
from gpusim.kernels.primitives import signed
from gpusim.kernels.python.dicts import Dict, Mapping
from gpusim.kernels.python.iteration import Map
from gpusim.kernels.python.lists import List
from gpusim.kernels.simpy.core import agenda, blocks, conditions
from gpusim.kernels.simpy.core.blocks import FAILED, TRIGGERED, VALUE, follow, get, has, put
from gpusim.kernels.simpy.declarations import is_exception, mark, merge_layouts, shared_layout
from gpusim.kernels.simpy.handles import Handle, boxed, handle


class BaseEvent(Handle):
    """A layout of None means that the value is always None."""

    noun = "an event"
    public: tuple[str, ...] = ("callbacks", "defused", "env", "ok", "processed", "triggered", "value")
    can_fail = False
    environment: Any
    """The class of its `env`, which is built on this one."""

    @property
    def env(self) -> Any:
        return handle(self.environment, shared_layout("environments"), follow(self.address, blocks.ENV))

    @property
    def triggered(self) -> bool:
        return has(self.address, TRIGGERED)

    @property
    def processed(self) -> bool:
        return has(self.address, blocks.PROCESSED)

    @property
    def ok(self) -> bool:
        require(self.triggered, "an event has no `ok` until it is triggered; test `triggered` first")
        return not has(self.address, FAILED)

    @property
    def defused(self) -> bool:
        return has(self.address, blocks.DEFUSED)

    @defused.setter
    def defused(self, _: Any) -> None:
        """In SimPy even False defuses it."""
        may_swallow(Exception)
        blocks.flag(self.address, blocks.DEFUSED)

    @property
    def callbacks(self) -> None:
        refuse(
            "an event's `callbacks` cannot be used in compiled code; start a process that yields the event"
        )

    @property
    def value(self) -> Any:
        require(self.triggered, "an event has no `value` until it is triggered; test `triggered` first")
        require(
            not has(self.address, FAILED),
            "the `value` of a failed event cannot be read in compiled code; yield the event inside a `try`",
        )
        return self.current_value()

    def current_value(self) -> Any:
        return self.result()

    def result(self) -> Any:
        """The value of an event that has succeeded."""
        if self.layout is None:
            return None
        is_ever_kept = has_field(self.layout, "item")
        if has_field(self.layout, "is None") and (not is_ever_kept or get(self.address, VALUE) == 0):
            return None
        return fetch(self.layout, "item", follow(self.address, VALUE), 0)

    def keep(self, value: Any) -> None:
        if value is None:
            mark(self.layout, "is None")
        else:
            put(self.address, VALUE, boxed(self.layout, value))

    def keep_failure(self, error: BaseException) -> None:
        put(self.address, VALUE, boxed(shared_layout("failures"), error))
        blocks.flag(self.address, FAILED)

    def __or__(self, other: Any) -> "Condition":
        return self.paired_with(other, False)

    def __and__(self, other: Any) -> "Condition":
        return self.paired_with(other, True)

    def paired_with(self, other: Any, needs_all: bool) -> "Condition":
        condition = new_condition(Condition, follow(self.address, blocks.ENV))
        condition.add(self)
        condition.add(other)
        conditions.start_watching(signed(condition.address), needs_all)
        return condition


def failure_of(event: int) -> BaseException:
    """SimPy raises a copy, which runs the class's `__init__` again."""
    return remade(fetch(shared_layout("failures"), "item", follow(event, VALUE), 0))


class Timeout(BaseEvent):
    noun = "a timeout"


class Event(BaseEvent):
    """One that the model triggers."""

    public = (*BaseEvent.public, "fail", "succeed")
    extras = blocks.EVENT_EXTRAS
    can_fail = True

    def succeed(self, value: Any = None) -> "Event":
        self.trigger()
        self.keep(value)
        return self

    def fail(self, exception: Any) -> "Event":
        if not is_exception(exception):
            refuse("fail() takes an exception that the model makes, not {}", exception)
        self.trigger()
        self.keep_failure(exception)
        return self

    def trigger(self) -> None:
        if has(self.address, TRIGGERED):
            raise RuntimeError("the event has already been triggered")
        agenda.trigger(signed(self.address), 0)


class Condition(BaseEvent):
    """Its links hold typed handles of its members only if the program lists those."""

    noun = "a condition"
    can_fail = True

    def add(self, member: Any) -> None:
        if not isinstance(member, BaseEvent):
            refuse("a condition is made of events, not of {}", member)
        link = conditions.add_member(self.address, member.address)
        require(link >= 0, "a condition cannot mix the events of two environments")
        link = heap.checked(link)
        if isinstance(member, Condition):
            merge_layouts(self.layout, member.layout)
        elif has_field(self.layout, "is listed"):
            put(link, VALUE, boxed(self.layout, member))

    def result(self) -> "ConditionValue":
        return handle(ConditionValue, self.layout, self.address)

    def current_value(self) -> Any:
        """SimPy has None here until the condition is processed."""
        is_built = (blocks.step_of(self.address) != 0) | (get(self.address, conditions.FIRST_LINK) == 0)
        return self.result() if is_built else None


class AnyOf(Condition):
    pass


class AllOf(Condition):
    pass


def new_condition(kind: type[Condition], env: int) -> Condition:
    return handle(kind, new_layout(), heap.checked(conditions.new_condition(env)))


class ConditionValue(Handle):
    """The members that were processed before their condition was. It has the condition's address."""

    noun = "the value of a condition"
    public = ("events", "items", "keys", "todict", "values")

    def __contains__(self, event: Any) -> bool:
        if event is None or not isinstance(event, BaseEvent):
            return False
        return conditions.next_done(signed(self.address), 0, signed(event.address)) != 0

    def __getitem__(self, event: Any) -> Any:
        if event not in self:
            fault("the event is not in the condition's value; test that with `in` first")
        return event.value

    @property
    def events(self) -> List:
        mark(self.layout, "is listed")
        done, link = List(), 0
        while (link := conditions.next_done(signed(self.address), link, 0)) != 0:
            done.add(fetch(self.layout, "item", follow(as_address(link), VALUE), 0))
        return done

    def keys(self) -> Any:
        return self.events.walk()

    walk = keys

    def values(self) -> Any:
        return Map(_value_of, self.events)

    def items(self) -> Any:
        return Map(_with_value, self.events)

    def todict(self) -> Dict:
        return Dict(self.items())

    def __eq__(self, other: Any) -> Any:
        if isinstance(other, ConditionValue):
            return self.events == other.events
        return self.todict() == other if isinstance(other, Mapping) else NotImplemented


def _value_of(event: BaseEvent) -> Any:
    return event.value


def _with_value(event: BaseEvent) -> tuple[BaseEvent, Any]:
    return event, event.value
