"""Finds the run-time numbers that are held in a wider type than they may have in Python.

Where an int and a float meet, as in `max(0, x)`, one float holds either. That matters only to code that asks
for a number's type, so tracing just takes notes, and they are read for such code alone.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from gpusim.compiler.ir import Body, Operand, Statement, Type, Var, type_of, walk

_WIDTHS = (bool, int, float)


def class_of(kind: Type) -> type:
    return bool if kind is Type.BOOL else float if kind.is_real else int


def narrower_than(kind: Type) -> tuple[type, ...]:
    return _WIDTHS[: _WIDTHS.index(class_of(kind))]


class Lineage:
    """A variable's *lost* classes are those narrower than its own that its number may have in Python.

    It inherits those of its inputs. The address of a list's array stands for the list's items.
    """

    def __init__(self) -> None:
        self.is_asked = False
        """Whether the user's code asks for a number's type. Only then is any code written for its sake."""
        self.widened: defaultdict[Var, set[type]] = defaultdict(set)
        """The classes that were lost on the way into each variable."""
        self.checks: dict[Statement, tuple[Var, type]] = {}
        """Each is needed only if its variable has lost that class, which a loop's later lines may decide."""
        self._sources: defaultdict[Var, list[Operand]] = defaultdict(list)
        self._operands: dict[Var, tuple[Operand, ...]] = {}

    def note(self, holder: Var, numbers: Iterable[Operand], kind: Type | None = None) -> None:
        """The holder may have any of these numbers, converted to `kind` or else to its own type."""
        kind = holder.type if kind is None else kind
        for number in numbers:
            if type_of(number) is not kind and (own := class_of(type_of(number))) in narrower_than(kind):
                self.widened[holder].add(own)
            self.inherit(holder, number)

    def inherit(self, heir: Var, source: Operand) -> None:
        if isinstance(source, Var):
            self._sources[heir].append(source)

    def note_arithmetic(self, result: Var, operands: tuple[Operand, ...]) -> None:
        """It is an int if it has operands and none is a float. It inherits nothing."""
        self._operands[result] = operands

    def drop_needless_checks(self, body: Body) -> None:
        if not self.checks:
            return
        made = {each: self.checks[each] for each in walk(body) if each in self.checks}
        lost = self._lost_by([variable for variable, _ in made.values()])
        needless = {check for check, (variable, kind) in made.items() if kind not in lost[variable]}
        for statements in [body, *(inner for each in walk(body) for inner in each.bodies)]:
            statements[:] = [each for each in statements if each not in needless]

    def _parents(self, variable: Var) -> list[Var]:
        if variable.type is Type.BOOL:
            return []
        parents = self._operands.get(variable, (*variable.inputs, *self._sources.get(variable, ())))
        return [parent for parent in parents if isinstance(parent, Var)]

    def _lost_by(self, pending: list[Var]) -> dict[Var, set[type]]:
        lost: dict[Var, set[type]] = {}
        while pending:
            if (variable := pending.pop()) not in lost:
                lost[variable] = set(self.widened.get(variable, ()))
                pending += self._parents(variable)

        def may_be_whole(number: Operand) -> bool:
            return not type_of(number).is_real or (isinstance(number, Var) and bool(lost[number]))

        in_order, has_grown = sorted(lost, key=lambda variable: variable.serial), True
        while has_grown:
            has_grown = False
            for variable in in_order:
                if (operands := self._operands.get(variable)) is None:
                    found = set().union(*(lost[parent] for parent in self._parents(variable)))
                else:
                    is_lost = variable.type.is_real and operands and all(map(may_be_whole, operands))
                    found = {int} if is_lost else set()
                has_grown |= not found <= lost[variable]
                lost[variable] |= found
        return lost
