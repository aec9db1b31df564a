"""Writes a function as text. Names count from 0 in order of appearance, so equal functions read the same."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator

from gpusim.compiler import ir

LONGEST_SHOWN_TABLE = 8


def as_text(function: ir.Function) -> str:
    """The function, followed by each outlined function that it uses."""
    functions = [function]
    return "\n\n".join("\n".join(Printer(functions).function(each)) for each in functions)


class Printer:
    def __init__(self, functions: list[ir.Function]) -> None:
        self.functions = functions
        """Grows as calls are met."""
        self.numbers: dict[str, dict[Hashable, int]] = {}

    def function(self, function: ir.Function) -> Iterator[str]:
        yield f"function {self._callee(function)}({self._declared(function.parameters)}):"
        yield from self._body(function.body)
        if function.results:
            yield f"    return {self._listed(function.results)}"

    def name(self, thing: Hashable, prefix: str) -> str:
        numbers = self.numbers.setdefault(prefix, {})
        return f"{prefix}{numbers.setdefault(thing, len(numbers))}"

    def operand(self, operand: ir.Operand) -> str:
        if isinstance(operand, ir.Var):
            return self.name(operand, "v")
        if type(operand) in (bool, int, float) or not ir.is_number(operand):
            return repr(operand)
        kind = ir.type_of(operand)
        return f"{kind.name.lower()}({hex(operand) if isinstance(operand, int) else float(operand)})"

    def line(self, statement: ir.Statement) -> str:
        """A statement without its bodies."""
        targets = f"{self._declared(statement.targets)} = " if statement.targets else ""
        return f"{targets}{self._verb(statement)} {self._listed(statement.operands)}".rstrip()

    def _body(self, body: ir.Body) -> Iterator[str]:
        for statement in body:
            yield from ("    " + line for line in self._statement(statement))

    def _statement(self, statement: ir.Statement) -> Iterator[str]:
        yield self.line(statement) + ":" * any(statement.bodies)
        for position, body in enumerate(statement.bodies):
            if isinstance(statement, ir.Coroutines):
                yield f"at {self.name([*statement.members][position], 'L')}:"
            elif position:
                yield "else:"
            yield from self._body(body)

    def _verb(self, statement: ir.Statement) -> str:
        match statement:
            case ir.Assign(operation=operation):
                return str(operation)
            case ir.Allocate(length=length):
                return f"allocate[{length}]"
            case ir.LookUp(table=table):
                more = f", ... of {len(table)}" if len(table) > LONGEST_SHOWN_TABLE else ""
                return f"look_up[{self._listed(table[:LONGEST_SHOWN_TABLE])}{more}]"
            case ir.Load(dtype=dtype, is_run=is_run):
                return f"{'load_run' if is_run else 'load'}[{dtype}]"
            case ir.StoreInOrder(dtype=dtype):
                return f"store_in_order[{dtype}]"
            case ir.Store(dtype=dtype, is_run=is_run):
                return f"{'store_run' if is_run else 'store'}[{dtype}]"
            case ir.Update(how=how):
                return f"update[{how}]"
            case ir.Call(function=function):
                return f"call[{self._callee(function)}]"
            case ir.Draw(function=function):
                flags = ", short" * statement.is_short + ", reentered" * statement.is_reentered
                return f"draw[{self._callee(function)}, {self.name(statement.sequence, 'sequence')}{flags}]"
            case ir.Print(message=message) | ir.Fault(message=message):
                place = f", line {message.location.line}" if message.location else ""
                return f"{type(statement).__name__.lower()}[{message.template!r}{place}]"
            case ir.Start(label=label):
                return f"start {self.name(label, 'L')}"
            case ir.Transfer(is_return=is_return, saved=saved):
                return f"{'suspend' if is_return else 'resume'}[{self._listed(saved or ())}]"
            case ir.Loop(label=label, interruptible=True):
                return f"loop[interruptible] {self.name(label, 'L')}"
            case (
                ir.Jump(label=label) | ir.Block(label=label) | ir.Loop(label=label) | ir.Recurse(label=label)
            ):
                return f"{type(statement).__name__.lower()} {self.name(label, 'L')}"
        return type(statement).__name__.lower()

    def _callee(self, function: ir.Function) -> str:
        """A function that was outlined for several types gets a number from the second on."""
        if function not in self.functions:
            self.functions.append(function)
        earlier = [each for each in self.functions if each.name == function.name].index(function)
        return f"{function.name}.{earlier + 1}" if earlier else function.name

    def _listed(self, operands: Iterable[ir.Operand]) -> str:
        return ", ".join(map(self.operand, operands))

    def _declared(self, variables: Iterable[ir.Var]) -> str:
        return ", ".join(f"{self.operand(variable)}: {variable.type.name.lower()}" for variable in variables)
