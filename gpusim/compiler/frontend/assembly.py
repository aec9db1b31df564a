"""Finishes a function's code, and evens out the ways in which versions of CPython optimise and number it.

Where paths meet decides the types of variables, so it must not depend on the version.
"""

from __future__ import annotations

import itertools
from typing import Any

from gpusim.compiler.frontend.code import ENDINGS, JUMPS, VARIABLE_USES, Catch, Code, Instruction, Signature

_EXITS = ("return", "raise")
_CANNOT_RAISE = {
    *("push", "pop", "copy", "swap", "load", "store", "delete", "jump", "return"),
    *("build_tuple", "matches", "narrow"),
}
_ON_THE_OPERANDS_LINE = {
    "iterate",
    "copy",
    "jump_if_true",
    "jump_if_false",
    "append",
    "add_member",
    "add_entry",
    "yield",
}


def assemble(
    name: str,
    file: str,
    signature: Signature,
    free: tuple[str, ...],
    labelled: list[Instruction],
    is_generator: bool = False,
) -> Code:
    """In `labelled`, a jump names a `label` instruction, and all variables are used alike."""
    shared = tuple(variable for variable in captured(labelled) if variable not in free)
    instructions = _resolve_labels(labelled)
    _use_cells(instructions, {*free, *shared})
    _settle_lines(instructions)
    _mark_loop_starts(instructions)
    _skip_repeated_tests(instructions)
    _share_endings(instructions)
    return Code(name, file, signature, free, shared, instructions, is_generator)


def captured(instructions: list[Instruction]) -> list[str]:
    """The variables that the functions made here take with them."""
    inner = (each.argument for each in instructions if each.operation == "make_function")
    return sorted({variable for code in inner for variable in code.free})


def _resolve_labels(labelled: list[Instruction]) -> list[Instruction]:
    instructions: list[Instruction] = []
    index_of = {}
    for instruction in labelled:
        if instruction.operation == "label":
            index_of[instruction.argument] = len(instructions)
        else:
            instructions.append(instruction)
    for index, (operation, argument, line, span, catch) in enumerate(instructions):
        if operation in JUMPS or catch:
            argument = index_of[argument] if operation in JUMPS else argument
            catch = (
                Catch(index_of[catch.target], catch.depth)
                if catch and operation not in _CANNOT_RAISE
                else None
            )
            instructions[index] = Instruction(operation, argument, line, span, catch)
    return instructions


def _use_cells(instructions: list[Instruction], in_cells: set[str]) -> None:
    for index, instruction in enumerate(instructions if in_cells else ()):
        if instruction.operation in VARIABLE_USES and instruction.argument in in_cells:
            # `except E as e` ends with `e = None; del e`. A cell cannot be deleted, so it stays None.
            before = [each[:2] for each in instructions[max(0, index - 2) : index]]
            is_tidying = instruction.operation == "delete" and before == [
                ("push", None),
                ("store_cell", instruction.argument),
            ]
            instructions[index] = instruction._replace(
                operation="skip" if is_tidying else instruction.operation + "_cell"
            )


def _settle_lines(instructions: list[Instruction]) -> None:
    """A test, a loop and an `assert` get the line of their operand. Versions disagree about theirs."""
    line = assertion = 0
    for index, instruction in enumerate(instructions):
        operation = instruction.operation
        if operation == "push_assertion":
            line = assertion = max(line, instruction.line)
        elif operation == "raise" and assertion:
            line, assertion = assertion, 0
        elif operation not in _ON_THE_OPERANDS_LINE:
            line = instruction.line
        if line != instruction.line:
            instructions[index] = instruction._replace(line=line)


def _mark_loop_starts(instructions: list[Instruction]) -> None:
    """An iterator that goes straight into its loop is that loop's own."""
    for index, (first, second) in enumerate(itertools.pairwise(instructions)):
        if (first.operation, second.operation) == ("iterate", "more"):
            instructions[index] = first._replace(operation="start_loop")


def _skip_repeated_tests(instructions: list[Instruction]) -> None:
    """In `a and b or c`, a false `a` goes straight to `c`, and so never meets `b`. From 3.12 it would."""

    def tests_and_keeps(index: int) -> bool:
        return instructions[index][:2] == ("copy", 1) and instructions[index + 1].operation in JUMPS[1:]

    for index in reversed(range(1, len(instructions))):
        test = instructions[index]
        if test.operation not in JUMPS[1:] or not tests_and_keeps(index - 1):
            continue
        target = test.argument
        while instructions[target].operation == "jump" and instructions[target].argument > target:
            target = instructions[target].argument
        if tests_and_keeps(target):
            second = instructions[target + 1]
            target = second.argument if second.operation == test.operation else target + 2
            instructions[index] = test._replace(argument=target)


def _share_endings(instructions: list[Instruction]) -> None:
    """From 3.12, each path gets its own copy of a function's last few instructions. Send them all to one."""
    # The copies of a `finally` have stacks of different depths, which only a return is sure to even out.
    shared = ("return",) if any(each.catch for each in instructions) else _EXITS
    exits = [each.span for each in instructions if each.operation in shared and each.span]
    if len(set(exits)) == len(exits):
        return
    originals: dict[Any, int] = {}
    following: int | None = None
    for index in reversed(range(len(instructions))):
        operation, argument, line, span, catch = instructions[index]
        if operation in shared:
            following = -1 if span else None
        elif operation in ENDINGS:
            following = None
        if following is not None:
            # 3.13 joins two uses of variables in one instruction, which has only the first one's span.
            place = line if operation in VARIABLE_USES else span
            following = originals.setdefault((operation, repr(argument), place, catch, following), index)
            # Paths meet after a return anyway, so copies that only return a constant may stay.
            if following != index and operation not in ("push", "return"):
                instructions[index] = Instruction("jump", following, line)
