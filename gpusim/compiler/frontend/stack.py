"""The instructions of `bytecode.py` that do not jump, as operations on a stack of compile-time values."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable
from contextlib import nullcontext
from typing import TYPE_CHECKING, Any

from gpusim.compiler.frontend import (
    classes,
    collecting,
    comparisons,
    containers,
    exceptions,
    handlers,
    hosts,
    number_types,
    objects,
    operators,
    texts,
    uncatchable,
)
from gpusim.compiler.frontend.bytecode import NULL
from gpusim.compiler.frontend.code import JUMPS, Code
from gpusim.compiler.frontend.displays import Displays
from gpusim.compiler.frontend.gathering import are_many_laws
from gpusim.compiler.frontend.groups import replaced
from gpusim.compiler.frontend.kinds import is_block
from gpusim.compiler.frontend.scopes import unbound
from gpusim.compiler.frontend.values import (
    UNBOUND,
    Callback,
    Cell,
    Choice,
    Closure,
    FixedList,
    Host,
    Maybe,
    Refusal,
    Text,
    Undecided,
    Value,
    describe,
)
from gpusim.kernels import coroutines
from gpusim.kernels.python import iteration, lists

if TYPE_CHECKING:
    from gpusim.compiler.frontend.flow import Node

_OPERANDS = {
    **dict.fromkeys(("get_attribute", "set_attribute", "get_special", "unary", "unpack", "unpack_around"), 1),
    **dict.fromkeys(("iterate", "start_loop", "more", "take", "yield_from"), 1),
    **dict.fromkeys(("extend", "add_members", "merge_dict", "merge_keywords"), 1),
    **dict.fromkeys(("get_item", "delete_item", "binary", "compare", "contains"), 2),
    **{"set_item": 3, "call": 3, "call_unpacked": 4},
}
"""How many values on top of the stack `Stack.run` may split, as choices. A call adds its arguments."""
_PYTEST_NAMES = ("@pytest_ar", "@py_builtins")
"""pytest rewrites the asserts in test files, and reaches for these only to explain a failure."""
_VARIED = frozenset((Choice, Maybe))


def _choice_in(value: Value) -> Choice | None:
    value = value.value if type(value) is Maybe else value
    return value if type(value) is Choice else None


@dataclasses.dataclass(frozen=True, eq=False)
class Cursor:
    """The iterator of a `for` that is written out. Nothing else can reach it, so it needs no cell."""

    items: tuple[Value, ...]
    position: int


@functools.lru_cache(maxsize=2**14)
def steps_of(node: Node) -> list[tuple[Callable[[Stack, Any], None], Any, int, int]]:
    """Each instruction but a last jump: its method, its argument, its line, and its entry in `_OPERANDS`."""
    return [
        (
            getattr(Stack, "do_" + name),
            argument,
            line,
            _OPERANDS.get(name, 0) + (argument if name == "call" else 0),
        )
        for name, argument, line, *_ in node.instructions
        if name not in (*JUMPS, "return")
    ]


class Stack(Displays):
    """The method `do_x` compiles the instruction `x`."""

    def run(self, step: Callable[[Stack, Any], None], argument: Any, count: int) -> list[Value]:
        """If an operand turns out to need deciding, compile the instruction once for each of its options.

        The outermost instruction that has the choice splits it, since device code expects a value to keep
        its kind throughout a call.
        """
        tracer = self.tracer
        choices = not _VARIED.isdisjoint(map(type, self.items)) and [
            *filter(None, map(_choice_in, self.items[-count:]))
        ]
        if not choices or not (own := [choice for choice in choices if choice not in tracer.claimed]):
            step(self, argument)
            return self.items
        before, claimed, place, restore = list(self.items), tracer.claimed, tracer.place, tracer.snapshot()
        tracer.claimed += tuple(own)
        try:
            step(self, argument)
            return self.items
        except Undecided as undecided:
            if (choice := undecided.choice) not in own:
                raise
        finally:
            tracer.claimed = claimed
        restore()

        def with_option(option: Value) -> tuple[Value, ...]:
            tracer.place, self.items = place, [_decided(item, choice, option) for item in before]
            return tuple(self.run(step, argument, count))

        self.splits += 1
        self.items = list(tracer.split(choice, with_option))
        self.splits -= 1
        return self.items

    def _load(self, key: str | Cell, name: str) -> None:
        value = self.tracer.settled(self.tracer.state.get(key), f"`{name}` holds")
        if value is UNBOUND or (isinstance(value, Maybe) and value.otherwise is UNBOUND):
            present = value is not UNBOUND and value.present
            self.tracer.require(present, unbound(name))
            value = value.value
            self.tracer.state.set(key, value)
        self.items.append(value)

    def do_unsupported(self, what: str) -> None:
        raise Refusal(f"{what} is not supported")

    def do_skip(self, _: Any) -> None:
        pass

    def do_push(self, constant: Any) -> None:
        self.items.append(hosts.literal(constant, self.frame.is_trusted))

    def do_push_assertion(self, _: None) -> None:
        self.items.append(Host(AssertionError))

    def do_pop(self, _: None) -> None:
        self.items.pop()

    def do_copy(self, depth: int) -> None:
        self.items.append(self.items[-depth])

    def do_swap(self, depth: int) -> None:
        self.items[-1], self.items[-depth] = self.items[-depth], self.items[-1]

    def do_load(self, name: str) -> None:
        self._load(name, name)

    def do_store(self, name: str) -> None:
        self.tracer.state.locals[name] = self.items.pop()

    def do_delete(self, name: str) -> None:
        self.tracer.state.locals.pop(name, None)

    def do_delete_cell(self, name: str) -> None:
        self.do_unsupported(f"`del` of `{name}`, which an inner function or a comprehension uses,")

    def do_load_cell(self, name: str) -> None:
        if isinstance(home := self.frame.shared.home_of(name), Cell):
            self._load(home, name)
        else:
            self.items.append(self.frame.shared.read_outside_state(name))

    def do_store_cell(self, name: str) -> None:
        self.frame.shared.write(name, self.items.pop())

    def do_load_global(self, name: str) -> None:
        if name in _PYTEST_NAMES:
            handlers.throw(self.tracer, exceptions.make(self.tracer, Host(AssertionError), (), {}))
        self.items.append(hosts.global_value(self.tracer, self.frame.function.module, name))

    def do_get_attribute(self, name: str) -> None:
        read = objects.get_attribute if self.frame.is_trusted else objects.user_attribute
        self.items.append(read(self.tracer, self.items.pop(), name))

    def do_set_attribute(self, name: str) -> None:
        value, owner = self._pop(2)
        objects.set_attribute(self.tracer, owner, name, value, self.frame.is_trusted)

    def do_get_item(self, _: None) -> None:
        container, index = self._pop(2)
        self.items.append(objects.get_item(self.tracer, container, index, self.frame.is_trusted))

    def do_set_item(self, _: None) -> None:
        value, container, index = self._pop(3)
        objects.change_item(self.tracer, "__setitem__", container, index, value)

    def do_delete_item(self, _: None) -> None:
        objects.change_item(self.tracer, "__delitem__", *self._pop(2))

    def do_unary(self, name: str) -> None:
        self.items.append(operators.unary(self.tracer, name, self.items.pop(), self.frame.is_trusted))

    def do_binary(self, symbol: str) -> None:
        a, b = self._pop(2)
        result = operators.binary(self.tracer, symbol, a, b, self.frame.is_trusted)
        if not self.frame.is_trusted:
            result = number_types.computed(self.tracer, symbol.removesuffix("="), result, a, b)
        self.items.append(result)
        if self.tracer.handlers and not self.frame.is_trusted:
            uncatchable.check_operator(self.tracer, symbol.removesuffix("="), (a, b), self.items[-1])

    def do_compare(self, symbol: str) -> None:
        a, b = self._pop(2)
        if not self.frame.is_trusted:
            comparisons.refuse_spread(self.tracer, symbol, a, b)
        self.items.append(comparisons.compare(self.tracer, symbol, a, b))

    def do_identical(self, _: None) -> None:
        self.items.append(comparisons.identical(self.tracer, *self._pop(2)))

    def do_contains(self, _: None) -> None:
        self.items.append(comparisons.contains(self.tracer, *self._pop(2)))

    def do_truth(self, _: None) -> None:
        self.items.append(self.tracer.truth_of(self.items.pop()))

    def do_negate(self, _: None) -> None:
        self.items.append(self.tracer.negate(self.tracer.truth_of(self.items.pop())))

    def do_quote(self, depth: int) -> None:
        self.items[-depth] = texts.quoted(self.items[-depth])

    def do_format(self, has_spec: bool) -> None:
        spec = self.items.pop() if has_spec else ""
        self.items.append(texts.formatted(self.items.pop(), spec))

    def do_build_text(self, count: int) -> None:
        self.items.append(texts.joined(self._pop(count)))

    def do_iterate(self, _: None) -> None:
        self.items.append(self.tracer.call_kernel(iteration.iterate, self.items.pop()))

    def do_start_loop(self, _: None) -> None:
        items, tracer = self.items.pop(), self.tracer
        if type(items) not in (tuple, FixedList) or self.splits:
            self.items.append(tracer.call_kernel(iteration.iterate, items))
        elif not self.frame.is_trusted and collecting.rolls(tracer, items):
            self.items.append(tracer.call_kernel(iteration.Walk, items, False))
        else:
            is_short = len(items) <= iteration.LONGEST_UNROLLED_TABLE and not are_many_laws(tracer, items)
            self.items.append(Cursor(items, 0) if is_short else tracer.call_kernel(iteration.Walk, items))

    def do_more(self, _: None) -> None:
        if type(cursor := self.items[-1]) is Cursor:
            self.items.append(cursor.position < len(cursor.items))
        else:
            self.items.append(self.tracer.call_method(cursor, "more"))

    def do_take(self, _: None) -> None:
        if type(cursor := self.items[-1]) is Cursor:
            self.items[-1:] = Cursor(cursor.items, cursor.position + 1), cursor.items[cursor.position]
        else:
            self.items.append(self.tracer.call_method(cursor, "take"))

    def do_make_function(self, code: Code) -> None:
        self.items.append(
            self.frame.shared.closure(code) if code.free else Closure(code, self.frame.function.module)
        )

    def do_attach(self, part: str) -> None:
        value, function = self._pop(2)
        value = self._keywords(value) if part == "keyword_defaults" else value
        self.items.append(
            function if part == "annotations" else dataclasses.replace(function, **{part: value})
        )

    def do_call(self, count: int) -> None:
        names = self.items.pop()
        callee, *arguments = (item for item in self._pop(count + 2) if item is not NULL)
        if not arguments and isinstance(callee, Host) and callee.value is super:
            if "__class__" not in self.frame.function.code.free:
                raise Refusal("`super` cannot be used outside a method")
            self.do_load_cell("__class__")
            arguments = [
                self.items.pop(),
                self.frame.arguments[self.frame.function.code.signature.positional[0]],
            ]
        split = len(arguments) - len(names)
        keywords = dict(zip(names, arguments[split:], strict=True))
        tracer, is_trusted = self.tracer, self.frame.is_trusted
        following = [] if is_trusted else self.node.instructions[self.index + 1 : self.index + 2]
        is_yielded = following and following[0].operation == "yield"
        with replaced(tracer.heap.coroutines, yielded_callee=callee) if is_yielded else nullcontext():
            self.items.append(tracer.call(callee, tuple(arguments[:split]), keywords, is_trusted))

    def do_call_unpacked(self, has_keywords: bool) -> None:
        keywords = self.items.pop() if has_keywords else NULL
        callee, packed = (item for item in self._pop(3) if item is not NULL)
        if isinstance(callee, Host) and callee.value is zip and is_block(packed):
            named = {} if keywords is NULL else self._keywords(keywords)
            self.items.append(self.tracer.call(Host(lists.columns), (packed,), named))
            return
        arguments = containers.as_tuple(self.tracer, packed)
        keywords = {} if keywords is NULL else self._keywords(keywords)
        self.items.append(self.tracer.call(callee, arguments, keywords, self.frame.is_trusted))

    def do_yield(self, _: Any) -> None:
        assert self.frame.on_yield is not None
        self.items.append(self.frame.on_yield(self.items.pop()))

    def do_yield_from(self, _: None) -> None:
        assert self.frame.on_yield is not None
        self.items.append(
            self.tracer.call_kernel(coroutines.drive, self.items.pop(), Callback(self.frame.on_yield))
        )

    def do_raise(self, count: int) -> None:
        if not count:
            self.tracer.fault(Text("a bare `raise` works only inside an `except` of the same function"))
        error = exceptions.to_raise(self.tracer, self._pop(count)[0], self.frame.has_lines)
        handlers.throw(self.tracer, error)

    def do_reraise(self, _: Any) -> None:
        handlers.throw(self.tracer, self.items.pop())

    def do_push_handled(self, slot: int) -> None:
        self.items.append(self.items[slot])

    def do_matches(self, _: None) -> None:
        self.items.append(exceptions.matches(self.tracer, *self.items[-2:]))

    def do_narrow(self, is_match: bool) -> None:
        _, error, wanted = self._pop(3)
        self.items += [exceptions.narrowed(self.tracer, error, wanted, is_match)] * 2

    def do_get_special(self, name: str) -> None:
        manager = self.tracer.known(self.items.pop())
        if (method := classes.special(self.tracer, manager, name)) is None:
            raise Refusal(f"`with` does not work on {describe(manager)} in compiled code")
        self.items.append(method)

    def do_push_exit_arguments(self, _: None) -> None:
        self.items += exceptions.exit_arguments(self.tracer, self.items[-2])


def _decided(value: Value, choice: Choice, option: Value) -> Value:
    if _choice_in(value) is not choice:
        return value
    return option if value is choice else Maybe(option, value.present, value.otherwise)
