"""The verifier passes a sound program, and catches each way of breaking it."""

from types import SimpleNamespace

import pytest

import gpusim as gs
from gpusim.compiler import ir
from gpusim.compiler.ir import Operation, Type, Var, stages
from gpusim.compiler.ir.stages import Stage
from gpusim.compiler.ir.verifier import Malformed, verify
from gpusim.compiler.passes import pipeline
from gpusim.compiler.passes.liveness import prune


def assign(operation, target, *operands):
    return ir.Assign(operation, targets=(target,), operands=operands)


def copy(target, source):
    return assign(Operation.COPY, target, source)


def sample():
    """Counts up to its parameter in a loop, and then down again by recursion."""
    p = SimpleNamespace(done=ir.Label(), turn=ir.Label(), again=ir.Label())
    p.n, p.i, p.next, p.count, p.depth, p.result = (Var(Type.INT) for _ in range(6))
    p.is_done, p.is_bad, p.array, p.callee = Var(Type.BOOL), Var(Type.BOOL), Var(Type.ADDRESS), ir.Label()
    p.is_last, p.kept, p.total = Var(Type.BOOL), Var(Type.INT), Var(Type.INT)
    message = ir.Message("{}", (Type.INT,), None)
    p.fault = ir.Fault(message, operands=(p.i,))
    p.guard = ir.Guard([p.fault], operands=(p.is_bad,))
    p.leave, p.go_on = ir.Jump(p.done, [copy(p.count, p.i)]), ir.Jump(p.turn)
    p.branch = ir.If([p.leave], [p.go_on], operands=(p.is_done,))
    p.step, p.back = assign(Operation.ADD, p.next, p.i, 1), ir.Jump(p.again, [copy(p.i, p.next)])
    p.test = assign(Operation.GE, p.is_done, p.i, p.n)
    p.inner = ir.Block([assign(Operation.LT, p.is_bad, p.i, 0), p.guard, p.test, p.branch], p.turn)
    p.loop = ir.Loop([p.inner, p.step, p.back], p.again)
    p.block = ir.Block([copy(p.i, 0), p.loop], p.done)
    p.recurse = ir.Recurse(p.callee, [copy(p.depth, p.kept)], message, targets=(p.result,))
    deeper = [
        assign(Operation.SUB, p.kept, p.depth, 1),
        p.recurse,
        assign(Operation.ADD, p.total, p.result, p.kept),
    ]
    last = ir.If(
        [ir.Jump(p.callee, [copy(p.result, 0)])],
        [*deeper, ir.Jump(p.callee, [copy(p.result, p.total)])],
        operands=(p.is_last,),
    )
    subroutine = ir.Subroutine([assign(Operation.LE, p.is_last, p.depth, 0), last], p.callee)
    p.store = ir.Store("int64", operands=(p.array, 0, p.result))
    p.body = [ir.Allocate(1, targets=(p.array,)), p.block, copy(p.depth, p.count), subroutine, p.store]
    p.function = ir.Function("sample", (p.n,), p.body, (p.result,))
    prune(p.function)
    return p


def change(thing, **fields):
    for name, value in fields.items():
        setattr(thing, name, value)


def forget(p, point, variable):
    p.function.live[point] -= {variable}


def call_of(p, *operands):
    return ir.Call(sample().function, targets=(Var(Type.INT),), operands=operands)


BREAKS = {
    "use before assignment": (lambda p: change(p.test, operands=(p.next, p.n)), "has not assigned"),
    "use in its own assignment": (lambda p: change(p.step, operands=(p.next, 1)), "has not assigned"),
    "a path without its move": (
        lambda p: (
            (p.go_on.moves.append(copy(p.total, 1)), change(p.branch, yes=[ir.Jump(p.turn)]))
            and change(p.step, operands=(p.total, 1))
        ),
        "has not assigned",
    ),
    "an unassigned result": (lambda p: change(p.function, results=(p.next,)), "the function .* not assigned"),
    "computed twice": (lambda p: p.body.append(assign(Operation.NEG, p.next, 1)), "is no merge"),
    "a computed variable moved": (lambda p: p.back.moves.append(copy(p.next, 1)), "is no merge"),
    "copied twice with no jump": (lambda p: p.body.append(copy(p.i, 1)), "is no merge"),
    "a parameter assigned": (lambda p: p.leave.moves.append(copy(p.n, 1)), "is no merge"),
    "too few operands": (lambda p: change(p.step, operands=(p.i,)), "has 1 operands, and needs 2"),
    "no target": (lambda p: change(p.step, targets=()), "has 0 targets, and needs 1"),
    "mixed types": (
        lambda p: change(p.step, operands=(1.0, p.i)),
        "has float for its operand, and needs int",
    ),
    "a type that it lacks": (lambda p: change(p.step, operation=Operation.TRUEDIV), "needs single or float"),
    "the wrong result": (lambda p: change(p.test, operation=Operation.ADD), "has bool for its target"),
    "a wide constant": (lambda p: change(p.step, operands=(p.i, 2**63)), "no number of 64 bits"),
    "no number": (lambda p: change(p.step, operands=(p.i, None)), "no number of 64 bits"),
    "a branch on an int": (lambda p: change(p.branch, operands=(p.i,)), "needs bool"),
    "a store of another type": (lambda p: change(p.store, dtype="float32"), "needs single"),
    "a message's values": (lambda p: change(p.fault, operands=(0.5,)), "needs int"),
    "a call's arguments": (lambda p: p.body.append(call_of(p, 1, 2)), "has 2 operands, and needs 1"),
    "an open branch": (lambda p: p.branch.no.clear(), "`if v.*falls off its end"),
    "an open block": (lambda p: p.inner.body.pop(), "`block L.*falls off its end"),
    "an open guard": (lambda p: p.guard.body.clear(), "`guard v.*falls off its end"),
    "code after a jump": (lambda p: p.branch.no.append(ir.Jump(p.turn)), "follows the end"),
    "a jump to a closed block": (lambda p: p.body.append(ir.Jump(p.done)), "neither leaves"),
    "a jump out of a guard": (lambda p: change(p.guard, body=[ir.Jump(p.turn)]), "neither leaves"),
    "a second jump back": (lambda p: change(p.leave, label=p.again), "neither leaves"),
    "no jump back": (lambda p: change(p.back, label=p.done), "does not end in a jump back"),
    "a block never left": (lambda p: change(p.leave, label=p.turn), "has no jump to its label"),
    "a label twice": (lambda p: change(p.inner, label=p.done), "appears twice"),
    "a statement twice": (lambda p: p.body.append(p.store), "appears twice"),
    "work among the moves": (lambda p: p.back.moves.append(assign(Operation.NEG, p.kept, 1)), "is no move"),
    "a stray recursion": (lambda p: change(p.recurse, label=p.done), "outside its subroutine"),
    "a question left": (
        lambda p: change(p.test, operation=Operation.MAY_BE_HUGE),
        "was left unanswered",
    ),
    "dead code": (lambda p: p.body.append(assign(Operation.NEG, Var(Type.INT), p.n)), "is dead"),
    "not live after a block": (lambda p: forget(p, p.done, p.count), "`block L0` is not recorded to need"),
    "not live at a loop's head": (lambda p: forget(p, p.again, p.n), "`loop L1` is not recorded to need"),
    "not live at a second branch": (lambda p: forget(p, p.branch, p.i), "`if v.* is not recorded to need"),
    "not live in a subroutine": (
        lambda p: p.body[3].body.insert(0, ir.Store("int64", operands=(p.n, 0, 0))),
        "`subroutine L.* is not recorded",
    ),
    "no liveness": (lambda p: p.function.live.pop(p.turn), "has no record"),
    "not saved": (lambda p: change(p.recurse, operands=()), "does not save"),
}


@pytest.mark.parametrize("stage", Stage)
def test_a_sound_program_passes(stage):
    verify(sample().function, stage)


@pytest.mark.parametrize("name", BREAKS)
def test_a_broken_program_is_caught(name):
    parts, (damage, complaint) = sample(), BREAKS[name]
    damage(parts)
    with pytest.raises(Malformed, match=f"^once pruned, .*{complaint}"):
        verify(parts.function, Stage.PRUNED)


def test_an_array_on_the_stack_cannot_be_passed_on():
    parts = sample()
    parts.body.append(copy(Var(Type.ADDRESS), parts.array))
    verify(parts.function, Stage.COUNTED)
    with pytest.raises(Malformed, match="lives on the stack"):
        verify(parts.function, Stage.ALLOCATED)


@pytest.mark.slow
def test_a_sweep_reaches_every_stage():
    reached = []
    with stages.watching(lambda function, stage: reached.append(stage)):
        gs.sweep(lambda rng, p: p.a * rng.random(), {"a": [1.0, 2.0]}, n=10, seed=1)
    assert set(reached) == set(Stage)


def test_the_tests_verify_what_they_compile(monkeypatch):
    monkeypatch.setattr(pipeline, "allocate_arrays", lambda function, _: function.body.reverse())
    with pytest.raises(Malformed, match="once allocated"):
        gs.replicate(lambda rng: rng.random(), 10)
