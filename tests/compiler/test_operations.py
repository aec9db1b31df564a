"""Every target emits every operation on every type that its rules allow, and computes what folding does."""

import itertools
import pickle

import numpy as np
import pytest
from llvmlite import binding
from llvmlite import ir as llvm

from gpusim.compiler.builder import Builder
from gpusim.compiler.ir import Function, Load, Operation, Store, Type, Var, constant_of, type_of, walk
from gpusim.compiler.ir.stages import Stage
from gpusim.compiler.ir.verifier import verify
from gpusim.compiler.llvm.basics import Target
from gpusim.compiler.llvm.kernel import emit_wave
from gpusim.compiler.program import Program
from gpusim.runtime import gpus
from gpusim.runtime.backends.base import Stop
from gpusim.runtime.backends.cpu import Cpu
from tests.targets import bits, lanes, on_every_target

TARGETS = {
    "scalar": Target(is_x86=True, batch=16),
    "AVX2": Target(16, is_x86=True),
    "AVX-512": Target(32, is_x86=True, has_mask_registers=True),
    "Arm": Target(8),
    "CUDA": Target(is_gpu=True),
}
EMITTED = [operation for operation in Operation if operation is not Operation.MAY_BE_HUGE]
TAKE_CONSTANTS = {Operation.ARGUMENT: 0, Operation.PHASE: 4}
SHARED_BY_LANES = (Operation.WORKERS_WITHIN, Operation.PHASE, Operation.RARELY)


def program_of(builder, argument_count):
    function = Function("test", (), builder.body, ())
    verify(function, Stage.COUNTED)
    return Program(function, [], argument_count, None, 0, [], None, None, 0)


def converted(builder, source, kind):
    if kind is Type.HALF:
        return builder.compute(Operation.HALF, source, least=Type.WORD)
    return builder.convert(source, kind)


def apply_in_every_way(builder, operation, source):
    rules = operation.rules
    for shared in rules.types or [None]:
        operands = [converted(builder, source, kind) for kind in (*rules.fixed, *[shared] * rules.count)]
        if operation in TAKE_CONSTANTS:
            operands[-1] = TAKE_CONSTANTS[operation]
        for result in rules.gives or [shared]:
            builder.assign(operation, result, *operands)


@pytest.mark.parametrize("target", TARGETS)
def test_a_target_emits_every_operation(target):
    builder = Builder()
    shared, varying = (
        builder.assign(Operation.ARGUMENT, Type.INT, 0),
        builder.assign(Operation.WORKER, Type.INT),
    )
    for operation in EMITTED:
        for source in [shared] if operation in SHARED_BY_LANES else [shared, varying]:
            apply_in_every_way(builder, operation, source)
    assert {statement.operation for statement in walk(builder.body)} == set(EMITTED)
    module = llvm.Module()
    emit_wave(module, program_of(builder, 1), TARGETS[target], "wave")
    binding.parse_assembly(str(module)).verify()


# Halves have rules of their own on lanes, and the engines' known answers test them.
FOLDED = [
    (operation, kind)
    for operation in Operation
    for kind in operation.rules.types
    if operation.rules.fold and Type.HALF not in (kind, *operation.rules.gives)
]
INTEGERS = [0, 1, 2, 63, 64, 2**32 + 5, 2**63 - 1]
REALS = [0.0, -0.0, 0.5, -1.5, 2.5, 3.0, np.inf, np.nan]
PAIRS = [*zip(itertools.cycle(itertools.product(INTEGERS, repeat=2)), itertools.product(REALS, repeat=2))]


def results_of(builder, integers, reals):
    """Each result as two floats, which hold all 64 bits of an integer."""
    for operation, kind in FOLDED:
        a, b = (builder.convert(number, kind) for number in (reals if kind.is_real else integers))
        if operation is Operation.TO_BITS:
            # Targets differ in the bits of a NaN.
            a = builder.select(builder.compute(Operation.EQ, a, a), a, 0.0)
        operands = (a, b, a)[: operation.rules.count]
        if isinstance(a, Var):
            result = builder.assign(operation, (operation.rules.gives or [kind])[0], *operands)
        else:
            result = constant_of(operation.rules.fold(*operands), (operation.rules.gives or [kind])[0])
        if type_of(result).is_real:
            yield from [builder.convert(result, Type.FLOAT)] * 2
        else:
            whole = builder.convert(result, Type.INT)
            yield builder.convert(builder.compute(Operation.RSHIFT, whole, 32), Type.FLOAT)
            yield builder.convert(builder.compute(Operation.AND, whole, 2**32 - 1), Type.FLOAT)


@pytest.mark.slow
def test_every_target_computes_what_folding_does():
    builder = Builder()
    output, *inputs = (builder.assign(Operation.ARGUMENT, Type.INT, position) for position in range(3))
    worker = builder.assign(Operation.WORKER, Type.INT)

    def cell(columns, column):
        return builder.compute(Operation.ADD, builder.compute(Operation.MUL, worker, columns), column)

    pairs = [[Var(kind), Var(kind)] for kind in (Type.INT, Type.FLOAT)]
    for address, pair, dtype in zip(inputs, pairs, ("int64", "float64"), strict=True):
        for column, variable in enumerate(pair):
            builder.add(Load(dtype, targets=(variable,), operands=(address, cell(2, column))))
    for column, result in enumerate(results_of(builder, *pairs)):
        builder.add(Store("float64", operands=(output, cell(2 * len(FOLDED), column), result)))
    program = program_of(builder, 3)
    arrays = [np.array(column) for column in zip(*PAIRS, strict=True)]

    def run(name):
        device, found = (
            Cpu(1) if name == "cpu" else gpus.gpu("cuda:0"),
            np.empty((len(PAIRS), 2 * len(FOLDED))),
        )
        buffer = device.allocate(found.nbytes)
        device.load(program, arrays, Stop(0)).launch(len(PAIRS), (buffer.address,))
        device.receive(buffer, found)
        return found

    expected = np.array([[*results_of(Builder(), *pair)] for pair in PAIRS])
    found = on_every_target(run)
    assert not {FOLDED[c // 2] for c in range(found.shape[1]) if bits(found[:, c]) != bits(expected[:, c])}


def test_lanes_round_an_int_to_a_float_as_python_does():
    near = [sign * 2**power + step for power in range(63) for sign in (1, -1) for step in (-1, 0, 1, 3)]
    ties = [2**62 + 2**9 + step for step in (-1, 0, 1, 2**10)]
    wholes = np.array([-(2**63), 2**63 - 1, *near, *ties, *(-tie for tie in ties)])
    builder = Builder()
    output, source = (builder.assign(Operation.ARGUMENT, Type.INT, position) for position in (0, 1))
    worker, whole = builder.assign(Operation.WORKER, Type.INT), Var(Type.INT)
    builder.add(Load("int64", targets=(whole,), operands=(source, worker)))
    builder.add(Store("float64", operands=(output, worker, builder.convert(whole, Type.FLOAT))))
    found = np.empty(len(wholes))
    with lanes(16):
        Cpu(16).load(program_of(builder, 2), [wholes], Stop(0)).launch(len(wholes), (found.ctypes.data,))
    assert bits(found) == bits(np.array([float(whole) for whole in wholes.tolist()]))


def test_an_operation_pickles_as_itself():
    assert pickle.loads(pickle.dumps(list(Operation))) == list(Operation)
