"""Rules for what a warp does together. Each thread runs alone, as if it had parted from all the others."""

from ..ptx import Instruction
from .rules import assign, rule, sources
from .scope import Scope


def _own_bit(scope: Scope) -> str:
    return f"(1U << {scope.read('%laneid', 'u32')})"


@rule("activemask")
def active_mask(ins: Instruction, scope: Scope) -> str:
    return assign(ins, scope, _own_bit(scope))


@rule("shfl", "sync bfly")
def shuffle(ins: Instruction, scope: Scope) -> str:
    """To wait for another thread, or to read from one, fails the launch."""
    value, distance, _, members = sources(ins, scope)
    return f"if ({members} != {_own_bit(scope)} || {distance} % 32) rig_trap(); {assign(ins, scope, value)}"
