"""The meaning of `kernels/primitives.py`, and of `kernels/intrinsics.py`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from gpusim.compiler.frontend import calls, classes, hosts, number_types, texts
from gpusim.compiler.frontend.kinds import may_be_complex
from gpusim.compiler.frontend.registry import TRUSTED, Handler, implements
from gpusim.compiler.frontend.values import (
    Host,
    Instance,
    Maybe,
    Refusal,
    Value,
    describe,
    not_a_number,
)
from gpusim.compiler.ir import (
    Allocate,
    Load,
    LookUp,
    Operand,
    Operation,
    Prefetch,
    Store,
    StoreInOrder,
    Type,
    Update,
    Var,
    is_number,
    loaded_type,
    stored_type,
    type_of,
)
from gpusim.kernels import checks, declarations, heap, intrinsics, primitives
from gpusim.kernels.python import complexes

if TYPE_CHECKING:
    from gpusim.compiler.frontend.tracer import Tracer


def as_number(tracer: Tracer, value: Value) -> Operand:
    value = tracer.known(value)
    if not is_number(value):
        raise Refusal(not_a_number(value))
    return value


def _real_operation(operation: Operation) -> Handler:
    def handler(tracer: Tracer, *operands: Operand) -> Operand:
        has_real = any(type_of(as_number(tracer, operand)).is_real for operand in operands)
        return tracer.compute(operation, *operands, least=Type.SINGLE if has_real else Type.FLOAT)

    return handler


def _unsigned_operation(operation: Operation) -> Handler:
    return lambda tracer, *operands: tracer.compute(operation, *operands, least=Type.WORD)


def _conversion(kind: Type) -> Handler:
    return lambda tracer, x: tracer.convert(as_number(tracer, x), kind)


for _name in ("fma", "sqrt", "floor", "ceil", "trunc", "rint", "copysign"):
    implements(getattr(primitives, _name))(_real_operation(Operation[_name.upper()]))
for _name in [
    "half",
    "crossed_half",
    "plain_half",
    "join",
    "crossed_join",
    "mul_high",
    "mul_low",
    "mul_wide",
]:
    implements(getattr(primitives, _name))(_unsigned_operation(Operation[_name.upper()]))
implements(primitives.word)(_conversion(Type.WORD))
implements(primitives.signed)(_conversion(Type.INT))
implements(primitives.single)(_conversion(Type.SINGLE))
implements(bool)(lambda tracer, x=False: tracer.truth_of(x))
implements(primitives.select)(lambda tracer, test, yes, no: tracer.select(tracer.truth(test), yes, no))
implements(primitives.to_bits)(lambda tracer, x: tracer.compute(Operation.TO_BITS, x, least=Type.FLOAT))
implements(primitives.from_bits)(lambda tracer, bits: tracer.compute(Operation.FROM_BITS, bits))
implements(primitives.single_to_bits)(lambda t, x: t.compute(Operation.SINGLE_TO_BITS, x))
implements(primitives.single_from_bits)(
    lambda t, x: t.compute(Operation.SINGLE_FROM_BITS, x, least=Type.HALF)
)
implements(intrinsics.worker)(lambda tracer: tracer.assign(Operation.WORKER, Type.INT))
implements(intrinsics.workers_within)(
    lambda t, low, high: t.assign(Operation.WORKERS_WITHIN, Type.BOOL, low, high)
)
implements(intrinsics.prefetch)(lambda tracer, address: tracer.add(Prefetch(operands=(address,))))
implements(intrinsics.run_alignment)(lambda tracer: tracer.assign(Operation.RUN_ALIGNMENT, Type.INT))
implements(intrinsics.phase)(
    lambda tracer, turn, length: tracer.assign(Operation.PHASE, Type.HALF, turn, length)
)
implements(intrinsics.is_constant)(lambda tracer, value: not isinstance(value, Var))
implements(intrinsics.constant)(lambda tracer, value, what="a size": tracer.constant(value, what))
implements(intrinsics.fault)(lambda tracer, message, *values: tracer.fault(texts.filled(message, values)))
implements(intrinsics.as_number)(as_number)
implements(complexes.may_be_complex)(lambda tracer, value: may_be_complex(value))
implements(intrinsics.as_address)(_conversion(Type.ADDRESS))
implements(intrinsics.workspace)(lambda tracer: tracer.workspace())
implements(int, table=TRUSTED)(_conversion(Type.INT))
implements(float, table=TRUSTED)(_conversion(Type.FLOAT))


@implements(abs, table=TRUSTED)
def _absolute(tracer: Tracer, x: Value) -> Value:
    return tracer.compute(Operation.ABS, x) if is_number(x) else NotImplemented


def _extreme(beats: Operation) -> Handler:
    def handler(tracer: Tracer, *values: Value) -> Value:
        if len(values) != 2 or not all(map(is_number, values)):
            return NotImplemented
        return tracer.select(tracer.compute(beats, values[1], values[0]), values[1], values[0])

    return handler


implements(max, table=TRUSTED)(_extreme(Operation.GT))
implements(min, table=TRUSTED)(_extreme(Operation.LT))


@implements(float)
def _to_float(tracer: Tracer, x: Value = 0.0) -> Operand:
    if isinstance(x := tracer.known(x), str):
        return float(x)
    if not is_number(x) and (method := classes.special(tracer, x, "__float__")) is not None:
        x = tracer.call(method, (), {})
    return number_types.converted(tracer, tracer.convert(as_number(tracer, x), Type.FLOAT))


@implements(intrinsics.dtype_name)
def _dtype_name(tracer: Tracer, dtype: Value) -> str:
    dtype = dtype if dtype is None else tracer.known(dtype)
    try:
        return np.dtype(dtype.value if isinstance(dtype, Host) else dtype).name
    except TypeError:
        raise Refusal(f"{describe(dtype)} is not a dtype") from None


@implements(intrinsics.any_lane)
def _any_lane(tracer: Tracer, condition: Operand) -> Operand:
    return tracer.assign(Operation.ANY, Type.BOOL, condition) if isinstance(condition, Var) else condition


@implements(intrinsics.all_lanes)
def _all_lanes(tracer: Tracer, test: Operand) -> Operand:
    return tracer.assign(Operation.ALL, Type.BOOL, test) if isinstance(test, Var) else test


@implements(intrinsics.rarely)
def _rarely(tracer: Tracer, condition: Operand) -> Operand:
    some = _any_lane(tracer, condition)
    return tracer.assign(Operation.RARELY, Type.BOOL, some) if isinstance(some, Var) else some


@implements(intrinsics.may_be_huge)
def _may_be_huge(tracer: Tracer, *integers: Operand) -> Operand:
    is_known = not any(isinstance(integer, Var) for integer in integers)
    return is_known or tracer.assign(Operation.MAY_BE_HUGE, Type.BOOL, *integers)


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
    return hosts.lift_fixed(function.value(*constants))


@implements(intrinsics.rehearse)
def _rehearse(tracer: Tracer, function: Value, *arguments: Value) -> Value:
    restore = tracer.snapshot()
    # A call that always faults ends the path here too, so it keeps its statements.
    result = tracer.call(function, arguments, {})
    restore()
    # Nothing has computed whether it is None.
    return result.value if isinstance(result, Maybe) else result


@implements(intrinsics.part)
def _part(tracer: Tracer, owner: Instance, name: str, kind: Host, *arguments: Value) -> Instance:
    return calls.initialise(tracer, Instance(kind.value, owner.identity.part(name)), arguments, {})


@implements(intrinsics.assemble)
def _assemble(tracer: Tracer, kind: Host, names: tuple[str, ...], values: tuple[Value, ...]) -> Instance:
    return Instance(kind.value, tracer.new_identity(), dict(zip(names, values, strict=True)))


@implements(intrinsics.look_up)
def _look_up(tracer: Tracer, numbers: tuple[Operand, ...], index: Operand) -> Operand:
    if not isinstance(index, Var):
        return numbers[int(index)]
    kind = max(Type.INT, *map(type_of, numbers))
    target = Var(kind, (index,))
    table = tuple(tracer.convert(number, kind) for number in numbers)
    tracer.add(LookUp(table, targets=(target,), operands=(tracer.convert(index, Type.INT),)))
    tracer.lineage.note_arithmetic(target, ())
    tracer.lineage.note(target, numbers)
    return tracer.convert(target, max(map(type_of, numbers)))


@implements(intrinsics.allocate)
def _allocate(tracer: Tracer, length: Operand) -> Var:
    if (
        isinstance(length, Var)
        or tracer.heap.coroutines.start
        or (tracer.place, "array") in tracer.facts.in_heap
    ):
        tracer.heap.use(tracer)
        return tracer.call_kernel(heap.numbers, length)
    address = _fixed_cells(tracer, length)
    tracer.heap.fixed_arrays[address] = (tracer.place, "array")
    return address


def _fixed_cells(tracer: Tracer, length: Operand) -> Var:
    address = Var(Type.ADDRESS)
    tracer.add(Allocate(max(1, tracer.constant(length, "an array's size")), targets=(address,)))
    return address


@implements(declarations.fixed_if_possible)
def _fixed_if_possible(tracer: Tracer, size: Operand) -> Operand:
    if tracer.is_fixable(size) or not tracer.heap.is_open:
        return tracer.constant(size, "an array's size")
    if tracer.heap.location is None:
        tracer.write_out(tracer.comprehensions)
    return size


@implements(intrinsics.allocate_for)
def _allocate_for(tracer: Tracer, owner: Instance, length: Operand) -> Var:
    if tracer.heap.coroutines.start and not tracer.heap.coroutines.is_outside(owner.identity.whole):
        raise Refusal("a generator or a process cannot make a stream of this engine; draw from `rng`")
    if owner.identity not in tracer.owned_cells:
        with tracer.in_prologue():
            tracer.owned_cells[owner.identity] = _fixed_cells(tracer, length)
    return tracer.owned_cells[owner.identity]


@implements(intrinsics.load)
def _load(tracer: Tracer, address: Operand, dtype: str, index: Operand) -> Var:
    target = Var(loaded_type(dtype))
    tracer.add(Load(dtype, targets=(target,), operands=(address, tracer.convert(index, Type.INT))))
    return target


@implements(intrinsics.load_run)
def _load_run(tracer: Tracer, address: Operand, index: Operand) -> Var:
    target = Var(Type.WORD)
    tracer.add(Load("word", is_run=True, targets=(target,), operands=(address, index)))
    return target


def _store_operands(
    tracer: Tracer, address: Operand, dtype: str, index: Operand, *values: Operand
) -> tuple[Operand, ...]:
    converted = [tracer.convert(value, stored_type(dtype)) for value in values]
    return address, tracer.convert(index, Type.INT), *converted


@implements(intrinsics.store)
def _store(tracer: Tracer, address: Operand, dtype: str, index: Operand, value: Operand) -> None:
    tracer.add(Store(dtype, operands=_store_operands(tracer, address, dtype, index, value)))


@implements(intrinsics.store_zeros)
def _store_zeros(tracer: Tracer, address: Operand, index: Operand, count: int) -> None:
    for offset in range(count):
        _store(tracer, address, "int64", tracer.compute(Operation.ADD, index, offset), 0)


@implements(intrinsics.store_run)
def _store_run(tracer: Tracer, address: Operand, dtype: str, index: Operand, run: Any) -> None:
    tracer.add(Store(dtype, is_run=True, operands=_store_operands(tracer, address, dtype, index, *run)))


@implements(intrinsics.store_row)
def _store_row(tracer: Tracer, address: Operand, dtype: str, index: Operand, row: Any) -> None:
    tracer.add(Store(dtype, operands=_store_operands(tracer, address, dtype, index, *row)))


@implements(intrinsics.store_in_order)
def _store_in_order(
    tracer: Tracer, address: Operand, dtype: str, index: Operand, value: Operand, *limits: Operand
) -> None:
    tracer.add(StoreInOrder(dtype, operands=_store_operands(tracer, address, dtype, index, value) + limits))


@implements(intrinsics.update)
def _update(tracer: Tracer, address: Operand, index: Operand, how: str, value: Operand) -> Var:
    old, numbers = Var(Type.INT), [tracer.convert(number, Type.INT) for number in (index, value)]
    tracer.add(Update(how, targets=(old,), operands=(address, *numbers)))
    return old


@implements(checks.require)
def _require(tracer: Tracer, condition: Operand, message: str, *values: Value) -> None:
    tracer.require(tracer.truth_of(condition), texts.filled(message, values))
