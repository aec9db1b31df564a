"""The instructions that build tuples, lists, sets and dicts, and that take them apart."""

from __future__ import annotations

from typing import TYPE_CHECKING

from gpusim.compiler.frontend import collecting, containers, objects
from gpusim.compiler.frontend.values import FixedList, Instance, Origins, Refusal, Value, fixed_list
from gpusim.kernels.python import dicts, lists, sets, structs

if TYPE_CHECKING:
    from gpusim.compiler.frontend.flow import Node
    from gpusim.compiler.frontend.frame import Frame

_FILLERS = ("append", "extend", "merge_dict", "merge_keywords")


class Displays:
    """The base of `Stack`. A display is Python's word for `[a, b]`, `{a: b}` and the like."""

    def __init__(self, frame: Frame, node: Node, items: list[Value]) -> None:
        self.frame, self.node, self.index = frame, node, 0
        self.tracer, self.splits = frame.tracer, 0
        self.items = items

    def _pop(self, count: int) -> tuple[Value, ...]:
        popped = tuple(self.items[len(self.items) - count :])
        del self.items[len(self.items) - count :]
        return popped

    def do_build_tuple(self, count: int) -> None:
        self.items.append(self._pop(count))

    def _is_whole(self) -> bool:
        """Whether a display that starts empty ends so too."""
        return not any(map(self.node.has, _FILLERS))

    def _is_kept(self, count: int) -> bool:
        """Whether a display goes into an attribute, or is one item that a variable starts from."""
        following = [each.operation for each in self.node.instructions[self.index + 1 : self.index + 3]]
        return following[1:] == ["set_attribute"] or (
            count == 1 and following[:1] in (["store"], ["store_cell"])
        )

    def do_build_list(self, count: int) -> None:
        items, tracer = self._pop(count), self.tracer
        if self.frame.is_trusted:
            self.items.append(items)
        elif collecting.COLLECTOR in tracer.state.locals:
            self.items.append(tracer.state.locals.pop(collecting.COLLECTOR))
        elif tracer.heap.location is not None and self._is_kept(count):
            self.items.append(tracer.call_kernel(lists.List, items))
        else:
            self.items.append(containers.make_list(tracer, items, self._is_whole()))

    def do_freeze(self, _: None) -> None:
        items = self.items.pop()
        self.items.append(
            tuple(items) if isinstance(items, tuple) else self.tracer.call_kernel(lists.Tuple, items)
        )

    def do_build_set(self, count: int) -> None:
        self.items.append(self.tracer.call_kernel(sets.Set, self._pop(count)))

    def do_add_member(self, depth: int) -> None:
        member = self.items.pop()
        self.tracer.call_method(self.items[-depth], "add", member)

    def do_add_members(self, depth: int) -> None:
        members = self.items.pop()
        self.tracer.call_method(self.items[-depth], "update", members)

    def do_build_slice(self, count: int) -> None:
        self.items.append(slice(*self._pop(count)))

    def do_build_dict(self, count: int) -> None:
        flat = self._pop(2 * count)
        if self.frame.is_trusted:
            self.items.append(containers.fixed_dict(self.tracer, flat[::2], flat[1::2], Origins()))
            return
        is_whole = self._is_whole() and not self.node.has("add_entry")
        self.items.append(containers.make_dict(self.tracer, flat[::2], flat[1::2], is_whole))

    def do_build_keyed_dict(self, count: int) -> None:
        keys = self.items.pop()
        self.items.append(containers.make_dict(self.tracer, keys, self._pop(count)))

    def do_add_entry(self, depth: int) -> None:
        key, value = self._pop(2)
        if self.frame.function.code.name == "<dictcomp>":
            objects.change_item(self.tracer, "__setitem__", self.items[-depth], key, value)
        else:
            entry = self.tracer.call_kernel(dicts.FixedDict, (key,), (value,), None)
            self.items[-depth] = containers.merged(self.tracer, self.items[-depth], entry)

    def do_merge_dict(self, depth: int) -> None:
        more = self.items.pop()
        self.items[-depth] = containers.merged(self.tracer, self.items[-depth], more)

    def do_merge_keywords(self, depth: int) -> None:
        if isinstance(more := self.tracer.known(self.items[-1]), Instance) and more.kind is structs.Struct:
            self.items[-1] = self.tracer.call_method(more, "as_keywords")
        for name in self._keywords(self.items[-1]).keys() & self._keywords(self.items[-1 - depth]):
            raise Refusal(f"the call has two values for `{name}`")
        self.do_merge_dict(depth)

    def _keywords(self, mapping: Value) -> dict[str, Value]:
        entries = containers.entries_of(self.tracer, mapping)
        if entries is None or not all(isinstance(name, str) for name in entries):
            raise Refusal(
                "`**` takes a dict with constant names. If it is changed or stored, it must be written out, "
                f"as in dict(a=1), and have {structs.MOST_KEYS} keys at most"
            )
        return entries

    def do_append(self, depth: int) -> None:
        item = self.items.pop()
        if self.frame.is_trusted:
            self.items[-depth] += (item,)
        else:
            self.items[-depth] = collecting.appended(self.tracer, self.items[-depth], item)

    def do_extend(self, depth: int) -> None:
        more = self.items.pop()
        target = self.items[-depth]
        if self.frame.is_trusted:
            self.items[-depth] += containers.as_tuple(self.tracer, more)
        elif type(target) is FixedList and (items := containers.fixed_items(self.tracer, more)) is not None:
            self.items[-depth] = fixed_list((*target, *items), target.origins)
        else:
            self.tracer.call_method(target, "extend", more)

    def do_unpack(self, count: int) -> None:
        self.items += reversed(containers.unpacked(self.tracer, self.items.pop(), count))

    def do_unpack_around(self, counts: int) -> None:
        self.items += reversed(containers.unpacked(self.tracer, self.items.pop(), counts % 256, counts >> 8))
