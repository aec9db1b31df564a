"""Recovers nested structure from a function's jumps (Ramsey, "Beyond Relooper", 2022)."""

from __future__ import annotations

import functools
import itertools
from dataclasses import dataclass, field

from gpusim.compiler.frontend.bytecode import ITERATOR_SLOTS
from gpusim.compiler.frontend.code import ENDINGS, Code, Instruction


@dataclass(eq=False, repr=False)
class Node:
    """A run of instructions with one way in. Two successors are the true one and the false one."""

    start: int
    instructions: list[Instruction]
    successors: list[Node] = field(default_factory=list)
    handlers: dict[int, Node] = field(default_factory=dict)
    """Where its instructions' exceptions go, by the targets of their catches."""
    order: int = 0
    loop: set[Node] = field(default_factory=set)
    """The nodes of the loop that this node heads, if it heads one."""
    followers: list[Node] = field(default_factory=list)
    """The nodes where paths from this one meet again."""
    exits: list[Node] = field(default_factory=list)
    """What follows this node's loop. Lanes that leave early wait here for the rest."""
    live: frozenset[str] = frozenset()
    collects: bool = False
    """Whether it heads a loop of a list comprehension."""

    @property
    def targets(self) -> list[Node]:
        return [*self.successors, *self.handlers.values()] if self.handlers else self.successors

    def has(self, operation: str) -> bool:
        return any(instruction.operation == operation for instruction in self.instructions)


@functools.lru_cache(maxsize=2048)
def structure(code: Code) -> Node:
    """The entry node of a function."""
    nodes = _split(code.instructions)
    _merge_while_loops(sorted(_reverse_postorder(nodes[0]), key=lambda node: node.start))
    ordered = _reverse_postorder(Node(-1, [], [nodes[0]]))
    predecessors: dict[Node, list[Node]] = {node: [] for node in ordered}
    for node in ordered:
        for successor in node.targets:
            predecessors[successor].append(node)
    _find_loops(ordered, predecessors)
    _find_comprehensions(ordered)
    _place(ordered, predecessors)
    _find_live_locals(ordered)
    return ordered[0]


def appends_once_a_turn(code: Code) -> bool:
    """Whether a comprehension has one loop and no filter."""
    heads = [node for node in _reverse_postorder(structure(code)) if node.loop]
    ends = [node for head in heads for node in head.loop if head in node.successors]
    return len(heads) == 1 and all(node.has("append") for node in ends)


def _split(instructions: list[Instruction]) -> list[Node]:
    starts = {0}
    for index, (operation, argument, _, _, catch) in enumerate(instructions):
        if catch:
            starts.add(catch.target)
        if operation in ENDINGS:
            starts.add(index + 1)
        if operation.startswith("jump"):
            starts.add(argument)
    bounds = sorted(starts | {len(instructions)})
    nodes = {start: Node(start, instructions[start:end]) for start, end in itertools.pairwise(bounds)}
    for node in nodes.values():
        operation, argument, *_ = node.instructions[-1]
        following = node.start + len(node.instructions)
        targets = {
            "jump": [argument],
            "jump_if_true": [argument, following],
            "jump_if_false": [following, argument],
        }.get(operation, [] if operation in ENDINGS else [following])
        node.successors = [nodes[target] for target in targets if target in nodes]
        node.handlers = {
            each.catch.target: nodes[each.catch.target] for each in node.instructions if each.catch
        }
    return list(nodes.values())


def _merge_while_loops(nodes: list[Node]) -> None:
    """Give `continue` its own copy of a `while` test.

    Before 3.14, CPython repeats the test after the body, but sends `continue` to the first copy. That
    reads as two nested loops, and a lane that continued would sit out the whole inner one.
    """
    backward = [(node, target) for node in nodes for target in node.successors if target.order <= node.order]
    heads = sorted({target for _, target in backward}, key=lambda node: node.start)
    for top, body in itertools.pairwise(heads):
        test = [node for node in nodes if top.start <= node.start < body.start]
        lines = {instruction.line for node in test for instruction in node.instructions}
        repeats = any(
            target is body and node.instructions[-1].line == top.instructions[0].line
            for node, target in backward
        )
        if not repeats or top.has("more") or body.has("more") or min(lines) < top.instructions[0].line:
            continue
        if any(target is top and node in test for node, target in backward):
            continue
        copies = {node: Node(node.start, node.instructions, handlers=node.handlers) for node in test}
        for node, copy in copies.items():
            copy.successors = [copies.get(successor, successor) for successor in node.successors]
        # What the test reaches without its body is past the loop. It comes back for an outer `while True`.
        past = _reached(top, without=body)
        for node, target in backward:
            if target is top and node not in past:
                node.successors = [copies[top] if s is top else s for s in node.successors]


def _reached(start: Node, without: Node) -> set[Node]:
    found, pending = {start, without}, [start]
    while pending:
        new = set(pending.pop().targets) - found
        found |= new
        pending += new
    return found - {without}


def _reverse_postorder(entry: Node) -> list[Node]:
    finished: list[Node] = []
    seen = {entry}
    path = [(entry, iter(entry.targets))]
    while path:
        successor = next((s for s in path[-1][1] if s not in seen), None)
        if successor is None:
            finished.append(path.pop()[0])
        else:
            seen.add(successor)
            path.append((successor, iter(sorted(successor.targets, key=lambda node: -node.start))))
    finished.reverse()
    for order, node in enumerate(finished):
        node.order = order
    return finished


def _find_loops(ordered: list[Node], predecessors: dict[Node, list[Node]]) -> None:
    for head in ordered:
        pending = [node for node in predecessors[head] if node.order >= head.order]
        if pending:
            head.loop.add(head)
        while pending:
            node = pending.pop()
            if node not in head.loop:
                head.loop.add(node)
                pending += predecessors[node]


def _find_comprehensions(ordered: list[Node]) -> None:
    """Above the list that an append reaches for, the stack holds the iterators of its loops."""
    for node in ordered:
        for operation, depth, *_ in node.instructions:
            if operation == "append":
                innermost_first = [head for head in reversed(ordered) if node in head.loop]
                for head in innermost_first[: (depth - 1) // ITERATOR_SLOTS]:
                    head.collects = True


def _place(ordered: list[Node], predecessors: dict[Node, list[Node]]) -> None:
    """Attach each meeting point to its dominator, or to the outermost loop that it leaves.

    A handler counts as one, since any number of raises may lead to it.
    """
    handlers = {handler for node in ordered for handler in node.handlers.values()}
    dominator: dict[Node, Node] = {}
    heads = [node for node in ordered if node.loop]
    for node in ordered[1:]:
        forward = [p for p in predecessors[node] if p.order < node.order]
        common = forward[0]
        for other in forward[1:]:
            while other is not common:
                if other.order > common.order:
                    other = dominator[other]
                else:
                    common = dominator[common]
        dominator[node] = common
        left = next((head for head in heads if common in head.loop and node not in head.loop), None)
        if left is not None:
            left.exits.append(node)
        elif len(forward) > 1 or node in handlers:
            common.followers.append(node)


def _find_live_locals(ordered: list[Node]) -> None:
    changed = True
    while changed:
        changed = False
        for node in reversed(ordered):
            live = {name for successor in node.successors for name in successor.live}
            for operation, name, _, _, catch in reversed(node.instructions):
                if catch:
                    live |= node.handlers[catch.target].live
                if operation in ("store", "delete"):
                    live.discard(name)
                elif operation == "load":
                    live.add(name)
            if live != node.live:
                node.live, changed = frozenset(live), True
