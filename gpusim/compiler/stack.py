"""The instructions of `bytecode.py` that do not jump, as operations on a stack of compile-time values."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING, Any

from gpusim.compiler import objects, operators, texts
from gpusim.compiler.bytecode import NULL
from gpusim.compiler.values import UNBOUND, Cell, Closure, Conflict, Maybe, Refusal, Text, Value, describe
from gpusim.kernels.python import iteration

if TYPE_CHECKING:
    from gpusim.compiler.frame import Frame


class Stack:
    def __init__(self, frame: Frame, items: list[Value]) -> None:
        self.frame = frame
        self.tracer = frame.tracer
        self.items = items

    def _pop(self, count: int) -> tuple[Value, ...]:
        popped = tuple(self.items[len(self.items) - count :])
        del self.items[len(self.items) - count :]
        return popped

    def _pop_iterable(self) -> Value:
        items = self.tracer.known(self.items.pop())
        return objects.as_tuple(self.tracer, items) if objects.is_dict(items) else items

    def _load(self, key: str | Cell, name: str) -> None:
        value = self.tracer.state.get(key)
        if isinstance(value, Conflict):
            raise Refusal(f"`{name}` holds {value}")
        if value is UNBOUND or (isinstance(value, Maybe) and value.otherwise is UNBOUND):
            present = value is not UNBOUND and value.present
            self.tracer.require(present, Text(f"`{name}` is used before it has a value"))
            value = value.value
            self.tracer.state.set(key, value)
        self.items.append(value)

    def do_unsupported(self, what: str) -> None:
        raise Refusal(f"{what} is not supported")

    def do_push(self, constant: Any) -> None:
        self.items.append(objects.literal(constant, self.frame.is_trusted))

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

    def do_set_aside(self, name: str) -> None:
        """Save a variable that a comprehension borrows."""
        is_shared = name in self.frame.function.code.co_cellvars
        self.items.append(self.tracer.state.get(Cell(self.frame.identity, name) if is_shared else name))

    def do_load_cell(self, name: str) -> None:
        cell = self.frame.cell(name)
        if isinstance(cell, Cell):
            self._load(cell, name)
        else:
            self.items.append(objects.cell_contents(self.tracer, cell, name))

    def do_store_cell(self, name: str) -> None:
        cell = self.frame.cell(name)
        if not isinstance(cell, Cell):
            raise Refusal(f"`{name}` is captured from outside, and cannot be changed")
        self.tracer.state.cells[cell] = self.items.pop()

    def do_push_cell(self, name: str) -> None:
        self.items.append(self.frame.cell(name))

    def do_load_global(self, name: str) -> None:
        self.items.append(objects.global_value(self.tracer, self.frame.function.module, name))

    def do_get_attribute(self, name: str) -> None:
        owner = self.tracer.known(self.items.pop())
        if not self.frame.is_trusted:
            objects.require_public(owner, name)
        self.items.append(objects.get_attribute(self.tracer, owner, name))

    def do_set_attribute(self, name: str) -> None:
        value, owner = self._pop(2)
        if not self.frame.is_trusted:
            raise Refusal(f"cannot assign to the attribute `{name}` of {describe(owner)}")
        objects.set_attribute(self.tracer, owner, name, value)

    def do_get_item(self, _: None) -> None:
        container, index = self._pop(2)
        self.items.append(objects.get_item(self.tracer, container, index, self.frame.is_trusted))

    def do_set_item(self, _: None) -> None:
        value, container, index = self._pop(3)
        objects.set_item(self.tracer, container, index, value)

    def do_unary(self, name: str) -> None:
        self.items.append(operators.unary(self.tracer, name, self.items.pop(), self.frame.is_trusted))

    def do_binary(self, symbol: str) -> None:
        a, b = self._pop(2)
        self.items.append(operators.binary(self.tracer, symbol, a, b, self.frame.is_trusted))

    def do_compare(self, symbol: str) -> None:
        self.items.append(operators.compare(self.tracer, symbol, *self._pop(2)))

    def do_identical(self, _: None) -> None:
        self.items.append(operators.identical(self.tracer, *self._pop(2)))

    def do_contains(self, _: None) -> None:
        items = self._pop_iterable()
        self.items.append(self.tracer.call_kernel(iteration.contains, self.items.pop(), items))

    def do_truth(self, _: None) -> None:
        self.items.append(self.tracer.truth_of(self.items.pop()))

    def do_negate(self, _: None) -> None:
        self.items.append(self.tracer.negate(self.tracer.truth_of(self.items.pop())))

    def do_build_tuple(self, count: int) -> None:
        self.items.append(self._pop(count))

    def do_build_slice(self, count: int) -> None:
        self.items.append(slice(*self._pop(count)))

    def do_build_dict(self, count: int) -> None:
        flat = self._pop(2 * count)
        self.items.append(objects.make_dict(flat[::2], flat[1::2]))

    def do_build_keyed_dict(self, count: int) -> None:
        keys = self.items.pop()
        self.items.append(objects.make_dict(keys, self._pop(count)))

    def do_merge_dict(self, depth: int) -> None:
        more = self.items.pop()
        if not objects.is_dict(more):
            raise Refusal(f"`**` takes a dict, not {describe(more)}")
        self.items[-depth] = {**self.items[-depth], **objects.as_dict(self.tracer, more)}

    def do_append(self, depth: int) -> None:
        item = self.items.pop()
        if not isinstance(self.items[-depth], tuple):
            raise Refusal("a list's length cannot depend on run-time values; use a generator expression")
        self.items[-depth] += (item,)

    def do_extend(self, depth: int) -> None:
        more = objects.as_tuple(self.tracer, self.items.pop())
        self.items[-depth] += more

    def do_unpack(self, count: int) -> None:
        items = objects.as_tuple(self.tracer, self.items.pop())
        if len(items) != count:
            raise Refusal(f"cannot unpack {len(items)} values into {count} names")
        self.items += reversed(items)

    def do_format(self, has_spec: bool) -> None:
        spec = self.items.pop() if has_spec else ""
        self.items.append(texts.formatted(self.items.pop(), spec))

    def do_build_text(self, count: int) -> None:
        self.items.append(texts.joined(self._pop(count)))

    def do_iterate(self, _: None) -> None:
        self.items.append(self.tracer.call_kernel(iteration.iterate, self._pop_iterable()))

    def do_more(self, _: None) -> None:
        self.items.append(self.tracer.call_method(self.items[-1], "more"))

    def do_take(self, _: None) -> None:
        self.items.append(self.tracer.call_method(self.items[-1], "take"))

    def do_make_function(self, _: None) -> None:
        self.items.append(Closure(self.items.pop(), self.frame.function.module))

    def do_attach(self, part: str) -> None:
        value, function = self._pop(2)
        self.items.append(
            function if part == "annotations" else dataclasses.replace(function, **{part: value})
        )

    def do_call(self, count: int) -> None:
        names = self.items.pop()
        callee, *arguments = (item for item in self._pop(count + 2) if item is not NULL)
        split = len(arguments) - len(names)
        keywords = dict(zip(names, arguments[split:], strict=True))
        self.items.append(self.tracer.call(callee, tuple(arguments[:split]), keywords, self.frame.is_trusted))

    def do_call_unpacked(self, has_keywords: bool) -> None:
        keywords = self.items.pop() if has_keywords else NULL
        callee, packed = (item for item in self._pop(3) if item is not NULL)
        arguments = objects.as_tuple(self.tracer, packed)
        keywords = {} if keywords is NULL else keywords
        self.items.append(self.tracer.call(callee, arguments, keywords, self.frame.is_trusted))

    def do_yield(self, _: Any) -> None:
        assert self.frame.on_yield is not None
        self.frame.on_yield(self.items.pop())
        self.items.append(None)

    def do_raise(self, count: int) -> None:
        self.tracer.fault(texts.joined(self._pop(count)[:1]))
