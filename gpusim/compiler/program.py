"""Compiles a kernel for a job, and finds it again for later jobs that differ only in their arguments."""

from __future__ import annotations

import functools
import linecache
import os
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any

from numba.core.compiler_lock import global_compiler_lock

from gpusim.compiler.activity import compiling
from gpusim.compiler.captures import Slot, bind, parameter_slots
from gpusim.compiler.frontend.attempts import trace
from gpusim.compiler.frontend.facts import Facts
from gpusim.compiler.frontend.texts import completed
from gpusim.compiler.frontend.values import Refusal
from gpusim.compiler.ir import (
    DEEPEST,
    Draw,
    Fault,
    Function,
    If,
    Location,
    Loop,
    Message,
    Print,
    Recurse,
    Type,
    place_of,
    walk,
)
from gpusim.compiler.outputs import SIZES_ARE, Outputs
from gpusim.compiler.passes.divergence import analyse
from gpusim.compiler.passes.narrowing import narrow
from gpusim.compiler.passes.pipeline import finish_kernel
from gpusim.errors import ModelError
from gpusim.kernels.primitives import from_bits

MOST_CACHED_FUNCTIONS = 256
MOST_CACHED_VARIANTS = 32

lock = global_compiler_lock
"""Held while anything compiles. Numba and gpusim call each other, so two locks could deadlock."""
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release)

_cache: OrderedDict[Hashable, list[Program]] = OrderedDict()


@dataclass(eq=False)
class Program:
    """Its arguments are the launch's integers, then those that `bind` finds in the job."""

    function: Function
    slots: list[Slot]
    argument_count: int
    outputs: Outputs | None
    array_cells: int
    messages: list[Message]
    prints: Location | None
    recursion: Location | None
    frame_cells: int
    """What one recursive call saves."""
    heap: Location | None = None
    """A line that needs the heap, if any does. Two last arguments are then the heap's limits."""
    draws_from_modules: bool = False
    """Whether it calls `random`, `numpy.random` or SciPy's `rvs`."""
    is_printing: bool = False
    """Otherwise `print` is silent."""
    finds_vectors: bool = False
    """Whether LLVM should join like steps of one worker into vectors. Few programs repay the search."""
    dense_tallies: str | None = None
    """Why its tallies are scratch arrays, if they must be."""
    facts: Facts = field(default_factory=Facts)
    built: dict[Hashable, Any] = field(default_factory=dict)
    """Machine code, by target."""

    @property
    def workspace_cells(self) -> int:
        return self.array_cells + DEEPEST * self.frame_cells

    def heap_limits(self, heap_cells: int) -> tuple[int, ...]:
        return (self.workspace_cells, self.workspace_cells + heap_cells) if self.heap else ()

    @functools.cached_property
    def crowds_registers(self) -> bool:
        """Whether lanes hold several blocks of draws at once, or can drift apart in their streams."""
        draws, divergence = (
            [s for s in walk(self.function.body) if isinstance(s, Draw)],
            analyse(self.function),
        )
        return (
            len({draw.sequence for draw in draws}) > 1
            or any(len(draws) > len(draw.function.results) for draw in draws)
            or any(divergence.varies(draw.operands[0]) for draw in draws)
        )

    @functools.cached_property
    def may_give_up(self) -> bool:
        """Whether it has loops that end early when the runtime asks."""
        loops = (s for s in walk(self.function.body) if isinstance(s, Loop))
        return self.recursion is not None or any(loop.interruptible for loop in loops)

    @functools.cached_property
    def may_be_uneven(self) -> bool:
        """Whether lanes can part ways in a loop of the user's function."""
        varies = analyse(self.function).varies
        loops = (s for s in walk(self.function.body) if isinstance(s, Loop) and s.location)
        return any(isinstance(s, If) and varies(s.operands[0]) for loop in loops for s in walk(loop.body))

    @functools.cached_property
    def parameter_positions(self) -> list[int]:
        """Among the arguments that `bind` finds."""
        return [position for position in parameter_slots(self.slots).values() if position is not None]

    @functools.cached_property
    def size(self) -> int:
        return sum(1 for _ in walk(self.function.body))

    @functools.cached_property
    def has_loops(self) -> bool:
        """Without any, a worker's time is short."""
        return self.recursion is not None or any(isinstance(s, Loop) for s in walk(self.function.body))

    @functools.cached_property
    def reports_sizes(self) -> bool:
        """Whether it only serves to find how long the lists are that the first item returns."""
        return any(message.template.startswith(SIZES_ARE) for message in self.messages)

    @functools.cached_property
    def status_words(self) -> int:
        """A kernel reports through a message's number, counted from 1, and then its values."""
        return 1 + max((len(message.types) for message in self.messages), default=0)

    def read_status(self, status: Any) -> tuple[str, Location | None]:
        message = self.messages[int(status[0]) - 1]
        decoders = {Type.BOOL: bool, Type.FLOAT: from_bits, Type.SINGLE: from_bits}
        values = [
            decoders.get(kind, int)(int(word)) for kind, word in zip(message.types, status[1:], strict=False)
        ]
        try:
            return completed(message.template, values), message.location
        except ValueError:
            return f"{message.template} with {values}", message.location


def error_at(location: Location | None, text: str) -> ModelError:
    if location is None:
        return ModelError(text)
    source = linecache.getline(location.file, location.line).strip()
    return ModelError(f"{text}\n  {place_of(location)}" + (f"\n    {source}" if source else ""))


def find(
    entry: Callable[..., None],
    job: Any,
    launch_words: int,
    key: Hashable,
    facts: Facts | None = None,
) -> tuple[Program, list[Any]]:
    """The program for `entry(job, *launch)`, and the job's arguments. `key` only narrows the search.

    `facts` are needed in two cases: to ask for a precision other than double, and to compile again with the
    sizes of the outputs that a run of an earlier program reported.
    """
    key = (entry, key, facts and (facts.sizes, facts.precision, facts.dense_tallies))
    for program in _cache.get(key, ()):
        arguments = bind(program.slots, job)
        if arguments is not None:
            return program, arguments
    with lock, compiling():
        program = build(entry, job, launch_words, facts)
        _cache[key] = [program, *_cache.pop(key, [])][:MOST_CACHED_VARIANTS]
        if len(_cache) > MOST_CACHED_FUNCTIONS:
            _cache.popitem(last=False)
    arguments = bind(program.slots, job)
    if arguments is None:
        raise ModelError("the function reads a value that is different each time, such as a property")
    return program, arguments


def build(entry: Callable[..., None], job: Any, launch_words: int, facts: Facts | None = None) -> Program:
    try:
        tracer, body = trace(entry, job, launch_words, facts or Facts())
    except Refusal as refusal:
        raise error_at(refusal.location, f"cannot compile: {refusal}") from None
    except RecursionError:
        raise ModelError("cannot compile: the function's calls and branches nest too deeply") from None
    for given in tracer.look_alikes.keys() - parameter_slots(tracer.captures.slots).keys():
        raise ValueError(f"the function never reads {given!r}; did you mean {tracer.look_alikes[given]!r}?")
    if tracer.facts.rounds:
        narrow(body)
    function = Function(entry.__name__, (), body, ())
    function, array_cells = finish_kernel(function, tracer.heap.location is not None)
    statements = list(walk(function.body))
    recursions = [statement for statement in statements if isinstance(statement, Recurse)]
    messages = [s.message for s in statements if isinstance(s, Fault | Print)]
    return Program(
        function,
        tracer.captures.slots,
        len(tracer.arguments),
        tracer.outputs,
        array_cells,
        list(dict.fromkeys(messages + [recursion.too_deep for recursion in recursions])),
        prints=next((s.message.location for s in statements if isinstance(s, Print)), None),
        recursion=recursions[0].too_deep.location if recursions else None,
        frame_cells=max((len(recursion.operands) + 1 for recursion in recursions), default=0),
        heap=tracer.heap.location,
        draws_from_modules=tracer.heap.stream_uses > 0,
        dense_tallies=tracer.facts.dense_tallies,
        facts=tracer.facts,
    )
