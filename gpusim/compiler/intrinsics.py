"""The meaning of `kernels/primitives.py`, `kernels/intrinsics.py` and the builtins that inspect values."""

from __future__ import annotations

import builtins
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from gpusim.compiler import calls, objects, outputs, texts
from gpusim.compiler.captures import Parameters
from gpusim.compiler.ir import (
    Allocate,
    Label,
    Load,
    LookUp,
    Operand,
    Print,
    Store,
    Type,
    Var,
    is_number,
    type_of,
)
from gpusim.compiler.merging import State
from gpusim.compiler.operators import is_array
from gpusim.compiler.values import Host, Instance, Pending, Refusal, Text, Value, describe
from gpusim.kernels import checks, intrinsics, primitives
from gpusim.kernels.python import iteration

if TYPE_CHECKING:
    from gpusim.compiler.tracer import Tracer

Handler = Callable[..., Value]

INTRINSICS: dict[int, Handler] = {}
LONGEST_PRINTED_ARRAY = 16


def implements(*targets: Any) -> Callable[[Handler], Handler]:
    def register(handler: Handler) -> Handler:
        INTRINSICS.update({id(target): handler for target in targets})
        return handler

    return register


def as_number(tracer: Tracer, value: Value) -> Operand:
    value = tracer.known(value)
    if not is_number(value):
        raise Refusal(f"a number is needed here, not {describe(value)}")
    return value


def _real_operation(name: str) -> Handler:
    def handler(tracer: Tracer, *operands: Operand) -> Operand:
        has_real = any(type_of(operand).is_real for operand in operands)
        return tracer.compute(name, *operands, least=Type.SINGLE if has_real else Type.FLOAT)

    return handler


def _unsigned_operation(name: str) -> Handler:
    return lambda tracer, *operands: tracer.compute(name, *operands, least=Type.WORD)


def _conversion(kind: Type) -> Handler:
    return lambda tracer, x: tracer.convert(as_number(tracer, x), kind)


for _name in ("fma", "sqrt", "floor", "ceil", "trunc", "rint", "copysign"):
    implements(getattr(primitives, _name))(_real_operation(_name))
for _name in ("half", "crossed_half", "join", "crossed_join", "mul_high", "mul_low", "mul_wide"):
    implements(getattr(primitives, _name))(_unsigned_operation(_name))
implements(primitives.word)(_conversion(Type.WORD))
implements(primitives.signed)(_conversion(Type.INT))
implements(primitives.single)(_conversion(Type.SINGLE))
implements(float)(lambda t, x: _parse(x) if isinstance(x, str) else t.convert(as_number(t, x), Type.FLOAT))
implements(bool)(lambda tracer, x: tracer.truth_of(x))
implements(primitives.select)(lambda tracer, test, yes, no: tracer.select(tracer.truth(test), yes, no))
implements(primitives.to_bits)(lambda tracer, x: tracer.compute("to_bits", x, least=Type.FLOAT))
implements(primitives.from_bits)(lambda tracer, bits: tracer.compute("from_bits", bits))
implements(intrinsics.worker)(lambda tracer: tracer.assign("worker", Type.INT))
implements(intrinsics.workers_within)(lambda t, low, high: t.assign("workers_within", Type.BOOL, low, high))
implements(intrinsics.run_alignment)(lambda tracer: tracer.assign("run_alignment", Type.INT))
implements(intrinsics.is_constant)(lambda tracer, value: not isinstance(value, Var))
implements(intrinsics.constant)(lambda tracer, value, what="a size": tracer.constant(value, what))
implements(intrinsics.announce_outputs)(outputs.announce)
implements(intrinsics.dtype_name)(lambda tracer, dtype: objects.dtype_name(dtype))
implements(intrinsics.fault)(lambda tracer, message, *values: tracer.fault(texts.filled(message, values)))
implements(intrinsics.as_number)(as_number)
implements(tuple, list)(lambda tracer, items=(): objects.as_tuple(tracer, items))
implements(str, repr)(lambda tracer, value: texts.formatted(value))


def _parse(text: str) -> float:
    try:
        return float(text)
    except ValueError as error:
        raise Refusal(str(error)) from None


@implements(intrinsics.any_lane)
def _any_lane(tracer: Tracer, condition: Operand) -> Operand:
    return tracer.assign("any", Type.BOOL, condition) if isinstance(condition, Var) else condition


@implements(intrinsics.rarely)
def _rarely(tracer: Tracer, condition: Operand) -> Operand:
    some = _any_lane(tracer, condition)
    return tracer.assign("rarely", Type.BOOL, some) if isinstance(some, Var) else some


@implements(intrinsics.may_be_huge)
def _may_be_huge(tracer: Tracer, *integers: Operand) -> Operand:
    is_known = not any(isinstance(integer, Var) for integer in integers)
    return is_known or tracer.assign("may_be_huge", Type.BOOL, *integers)


@implements(intrinsics.draw)
def _draw(
    tracer: Tracer, owner: Instance, block: Host, index: Operand, *numbers: Operand, is_short: bool
) -> Var:
    words = [tracer.convert(number, Type.WORD) for number in numbers]
    return tracer.draw(owner.identity, block.value, is_short, index, *words)


@implements(intrinsics.refuse)
def _refuse(tracer: Tracer, message: str, *values: Value) -> NoReturn:
    raise Refusal(message.format(*(v if isinstance(v, str) else describe(v) for v in values)))


@implements(intrinsics.at_compile_time)
def _at_compile_time(tracer: Tracer, function: Host, *constants: Value) -> Value:
    return objects.lift_fixed(function.value(*constants))


@implements(intrinsics.rehearse)
def _rehearse(tracer: Tracer, function: Value, *arguments: Value) -> Value:
    restore = tracer.snapshot()
    # A call that always faults ends the path here too, so it keeps its statements.
    result = tracer.call(function, arguments, {})
    restore()
    return result


@implements(intrinsics.part)
def _part(tracer: Tracer, owner: Instance, name: str, kind: Host, *arguments: Value) -> Instance:
    return calls.initialise(tracer, Instance(kind.value, owner.identity.part(name)), arguments, {})


@implements(intrinsics.assemble)
def _assemble(tracer: Tracer, kind: Host, names: tuple[str, ...], values: tuple[Value, ...]) -> Instance:
    return Instance(kind.value, tracer.new_identity(), dict(zip(names, values, strict=True)))


@implements(intrinsics.for_each)
def _for_each(tracer: Tracer, items: Value, visit: Value) -> None:
    if not isinstance(items, Pending):
        tracer.call_kernel(iteration.visit_each, items, visit)
        return
    caller = tracer.state.locals

    def run(done: Label) -> None:
        def leave() -> NoReturn:
            tracer.state = State({}, tracer.state.cells)
            tracer.jump(done)

        def on_yield(item: Value) -> None:
            stop = tracer.truth_of(tracer.call(visit, (item,), {}))
            if isinstance(stop, Var):
                tracer.block(lambda more: tracer.branch(stop, leave, lambda: tracer.jump(more)))
            elif stop:
                leave()

        calls.inline(tracer, items.function, items.arguments, on_yield)
        leave()

    tracer.block(run)
    tracer.state.locals = caller


@implements(intrinsics.look_up)
def _look_up(tracer: Tracer, numbers: tuple[Operand, ...], index: Operand) -> Operand:
    if not isinstance(index, Var):
        return numbers[int(index)]
    kind = max(Type.INT, *map(type_of, numbers))
    target = Var(kind, (index,))
    table = tuple(tracer.convert(number, kind) for number in numbers)
    tracer.add(LookUp(table, targets=(target,), operands=(tracer.convert(index, Type.INT),)))
    return tracer.convert(target, max(map(type_of, numbers)))


@implements(intrinsics.allocate)
def _allocate(tracer: Tracer, length: Operand) -> Var:
    address = Var(Type.ADDRESS)
    tracer.add(Allocate(max(1, tracer.constant(length, "an array's size")), targets=(address,)))
    return address


@implements(intrinsics.allocate_for)
def _allocate_for(tracer: Tracer, owner: Instance, length: Operand) -> Var:
    if owner.identity not in tracer.owned_cells:
        with tracer.in_prologue():
            tracer.owned_cells[owner.identity] = _allocate(tracer, length)
    return tracer.owned_cells[owner.identity]


def element_type(dtype: str) -> Type:
    if dtype in ("bool", "word"):
        return Type[dtype.upper()]
    return Type.FLOAT if dtype.startswith("float") else Type.INT


@implements(intrinsics.load)
def _load(tracer: Tracer, address: Operand, dtype: str, index: Operand) -> Var:
    target = Var(element_type(dtype))
    tracer.add(Load(dtype, targets=(target,), operands=(address, tracer.convert(index, Type.INT))))
    return target


def _store(tracer: Tracer, address: Operand, dtype: str, index: Operand, values: Any, is_run: bool) -> None:
    kind = Type.SINGLE if dtype == "float32" else element_type(dtype)
    converted = [tracer.convert(value, kind) for value in values]
    tracer.add(Store(dtype, is_run, operands=(address, tracer.convert(index, Type.INT), *converted)))


implements(intrinsics.store)(lambda t, address, dtype, i, value: _store(t, address, dtype, i, [value], False))
implements(intrinsics.store_run)(lambda t, address, dtype, i, run: _store(t, address, dtype, i, run, True))


@implements(len)
def _length(tracer: Tracer, value: Value) -> Operand:
    value = tracer.known(value)
    if isinstance(value, tuple | str) or objects.is_dict(value):
        return len(objects.as_dict(tracer, value) if objects.is_dict(value) else value)
    if isinstance(value, Instance) and hasattr(value.kind, "__len__"):
        return tracer.call_method(value, "__len__")
    raise Refusal(f"{describe(value)} has no length")


@implements(isinstance)
def _is_instance(tracer: Tracer, value: Value, kinds: Value) -> bool:
    if is_number(value):
        actual: type = bool if type_of(value) is Type.BOOL else float if type_of(value).is_real else int
    elif isinstance(value, Instance | Host):
        actual = value.kind if isinstance(value, Instance) else type(value.value)
    else:
        actual = type(value if value is None else tracer.known(value))
    wanted = tuple(kind.value for kind in (kinds if isinstance(kinds, tuple) else (kinds,)))
    return issubclass(actual, wanted) or (is_array(value) and np.ndarray in wanted)


@implements(builtins.print)
def _print(tracer: Tracer, *values: Value, sep: str = " ", end: str = "\n", flush: bool = False) -> None:
    text = texts.joined((texts.joined([_printable(tracer, value) for value in values], sep), end))
    tracer.add(Print(tracer.message(text), operands=text.numbers))


def _printable(tracer: Tracer, value: Value) -> Value:
    length = value.attributes["shape"][0] if is_array(value) else None
    if not isinstance(length, int):
        return value
    shown = [
        _printable(tracer, objects.get_item(tracer, value, i))
        for i in range(min(length, LONGEST_PRINTED_ARRAY))
    ]
    return texts.joined(("[", texts.joined(shown, " "), Text(" ...]" if length > len(shown) else "]")))


@implements(hasattr)
def _has_attribute(tracer: Tracer, value: Value, name: str) -> bool:
    if isinstance(value, Host):
        return objects.follow(tracer, value, "has", name)
    return isinstance(value, Instance) and (name in value.attributes or hasattr(value.kind, name))


@implements(checks.require)
def _require(tracer: Tracer, condition: Operand, message: str, *values: Value) -> None:
    tracer.require(tracer.truth_of(condition), texts.filled(message, values))


@implements(getattr)
def _get_attribute(tracer: Tracer, owner: Value, name: Value, *default: Value) -> Value:
    if not isinstance(name, str):
        raise Refusal("getattr() needs a constant name")
    if default and not _has_attribute(tracer, owner, name):
        if isinstance(owner, Host) and isinstance(owner.value, Parameters):
            tracer.look_alikes |= dict.fromkeys(objects.follow(tracer, owner, "look-alikes", name), name)
        return default[0]
    return objects.get_attribute(tracer, owner, name)
