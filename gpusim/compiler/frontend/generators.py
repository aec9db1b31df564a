"""Generators. One that is run in a single go is inlined there, and any other becomes a coroutine."""

from __future__ import annotations

from typing import TYPE_CHECKING, NoReturn

from gpusim.compiler.frontend import calls, clauses, containers, exceptions, inlining
from gpusim.compiler.frontend.groups import replaced
from gpusim.compiler.frontend.handlers import relaying, throw
from gpusim.compiler.frontend.merging import State
from gpusim.compiler.frontend.registry import implements
from gpusim.compiler.frontend.values import (
    Arguments,
    Callback,
    Cell,
    Closure,
    Host,
    Instance,
    Keywords,
    Method,
    Pending,
    Text,
    Value,
)
from gpusim.compiler.ir import Label, Var
from gpusim.kernels import coroutines, declarations, intrinsics
from gpusim.kernels.python import generators, iteration
from gpusim.kernels.python.objects import Partial

if TYPE_CHECKING:
    from gpusim.compiler.frontend.tracer import Tracer


def make(tracer: Tracer, function: Closure, arguments: dict[str, Value]) -> Value:
    # Calls that share a body store their arguments by position.
    pending = Pending(function, {name: arguments[name] for name in sorted(arguments)}, tracer.new_identity())
    place = pending.identity.place = (tracer.place, function.code, "generator")
    return tracer.call_kernel(generators.Generator, pending) if place in tracer.facts.in_heap else pending


def make_iterator(tracer: Tracer, kind: type, arguments: Arguments, keywords: Keywords) -> Value:
    """One that must be stored is made inside a generator, whose frame then holds its state."""
    place = (tracer.place, kind)
    if place in tracer.facts.in_heap:
        make = tracer.call(Host(Partial), (Host(kind), *arguments), keywords)
        return tracer.call_kernel(generators.StoredIterator, make)
    iterator = Instance(kind, tracer.new_identity())
    iterator.identity.place = place
    return calls.initialise(tracer, iterator, arguments, keywords)


implements(declarations.is_generator)(lambda tracer, value: isinstance(value, Pending))
implements(declarations.keep_generator)(lambda tracer, value: tracer.move_to_heap([value.identity.place]))


def _has_started(generator: Pending) -> Cell:
    return Cell(generator.identity, "has started", False)


def start(tracer: Tracer, generator: Pending, is_taken_over: bool = False) -> None:
    """Note that an inlined generator runs. A second run moves it to the heap, where it keeps its position.

    A generator expression with one loop is exempt, since its iterator already holds all its state.
    """
    code, has_started = generator.function.code, _has_started(generator)
    if tracer.state.get(has_started) is not False:
        if tracer.heap.is_open:
            tracer.move_to_heap([generator.identity.place])
        is_new = tracer.negate(tracer.state.get(has_started))
        tracer.require(is_new, Text("a generator can be used only once; keep its values in a list"))
    loops = sum(each.operation == "more" for each in code.instructions)
    if is_taken_over or code.name != "<genexpr>" or loops > 1:
        tracer.state.cells[has_started] = True


def _inline(tracer: Tracer, generator: Pending, on_yield: inlining.OnYield) -> Value:
    """A generator that runs another call of itself has no end to its inlining."""
    code, inlined = generator.function.code, tracer.heap.coroutines.inlined
    if code in inlined and generator.function.module.slot is not None:
        tracer.move_to_heap([generator.identity.place])
    start(tracer, generator)

    def outside(item: Value) -> Value:
        inlined.remove(code)
        try:
            return on_yield(item)
        finally:
            inlined.append(code)

    def fail(error: Value) -> NoReturn:
        tracer.state.cells[_has_started(generator)] = True
        throw(tracer, exceptions.leaving_a_generator(tracer, error))

    inlined.append(code)
    try:
        with relaying(tracer, fail, bool(tracer.handlers) and generator.function.module.slot is not None):
            return inlining.inline(tracer, generator.function, generator.arguments, outside)
    finally:
        inlined.remove(code)


@implements(coroutines.drive)
def _drive(tracer: Tracer, items: Value, on_yield: Value) -> Value:
    """A `yield from` passes a callback. Any other caller is a generator in the heap, or a process."""
    group = tracer.heap.coroutines
    driver = group.driver
    if not isinstance(on_yield, Callback):
        is_generator = isinstance(on_yield, Method) and on_yield.function == Host(generators.Generator.wait)
        driver = on_yield.owner if is_generator else True
    with replaced(group, driver=driver):
        if isinstance(items := containers.as_iterable(tracer, items), Pending):
            return _inline(tracer, items, lambda item: tracer.call(on_yield, (item,), {}))
        return tracer.call_kernel(generators.delegate, items, on_yield, driver)


implements(declarations.is_handled)(lambda tracer, kind: clauses.is_expected(tracer, kind.value))


@implements(declarations.needs_closing)
def _needs_closing(tracer: Tracer) -> bool:
    group, needs = tracer.heap.coroutines, clauses.would_act_on(tracer, tracer.handlers, GeneratorExit)
    if needs:
        group.unclosed = group.unclosed or tracer.location
    return needs


def require_all_closed(tracer: Tracer) -> None:
    """The user's function has returned."""
    if (location := tracer.heap.coroutines.unclosed) is not None:
        with replaced(tracer, location=location):
            tracer.call_kernel(generators.require_all_closed)


@implements(intrinsics.for_each)
def _for_each(tracer: Tracer, items: Value, visit: Value) -> None:
    if not isinstance(items := containers.as_iterable(tracer, items), Pending):
        if items != ():
            tracer.call_kernel(iteration.visit_each, items, visit)
        return
    caller, handlers = tracer.state.locals, tracer.handlers

    def run(done: Label) -> None:
        def leave() -> NoReturn:
            tracer.state = State({}, tracer.state.cells)
            tracer.jump(done)

        def on_yield(item: Value) -> None:
            with replaced(tracer, handlers=handlers):
                stop = tracer.truth_of(tracer.call(visit, (item,), {}))
            if clauses.would_act_on(tracer, tracer.handlers[len(handlers) :], GeneratorExit):
                # The visit may stop or raise, and then it matters when the generator is closed.
                tracer.move_to_heap([items.identity.place])
            if isinstance(stop, Var):
                tracer.block(lambda more: tracer.branch(stop, leave, lambda: tracer.jump(more)))
            elif stop:
                leave()

        with replaced(tracer.heap.coroutines, driver=False):
            _inline(tracer, items, on_yield)
        leave()

    tracer.block(run)
    tracer.state.locals = caller
