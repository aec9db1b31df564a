"""Makes each comprehension a function of its own, as it was before Python 3.12 wrote it into its caller.

From 3.12 it sets aside the variables that its own would hide, runs its loop, and puts them back.
"""

from __future__ import annotations

from gpusim.compiler.frontend.assembly import assemble, captured
from gpusim.compiler.frontend.code import VARIABLE_USES, Instruction, Signature

_NAMES = {"build_list": "<listcomp>", "build_dict": "<dictcomp>", "build_set": "<setcomp>"}
_ITERATOR = ".0"


def extract(labelled: list[Instruction], file: str) -> None:
    """Going backward finds an inner comprehension before the one around it."""
    for start in reversed(range(len(labelled))):
        if start < len(labelled) and labelled[start].operation in _NAMES and _starts_one(labelled, start):
            _extract_one(labelled, start, file)


def _starts_one(labelled: list[Instruction], start: int) -> bool:
    """It puts an empty result under its iterator, and loops."""
    if labelled[start].argument != 0 or labelled[start + 1][:2] != ("swap", 2):
        return False
    rest = (each.operation for each in labelled[start + 2 :])
    return next(operation for operation in rest if operation not in ("label", "iterate", "copy")) == "more"


def _extract_one(labelled: list[Instruction], start: int, file: str) -> None:
    build = labelled[start]
    own: list[str] = []
    while labelled[start - 1].operation == "swap" and labelled[start - 2 - len(own)].operation == "set_aside":
        own.append(labelled[start - 2 - len(own)].argument)
    leave = next(each for each in labelled[start:] if each.operation == "jump")
    end = 1 + next(i for i, each in enumerate(labelled) if each[:2] == ("label", leave.argument))

    def step(operation: str, argument: object = None) -> Instruction:
        return Instruction(operation, argument, build.line, build.span, build.catch)

    loop = labelled[start + 2 : end]
    used = {each.argument for each in loop if each.operation in VARIABLE_USES}.union(captured(loop))
    body = [each._replace(catch=None) for each in (build, step("load", _ITERATOR), *loop, step("return"))]
    code = assemble(
        _NAMES[build.operation], file, Signature((_ITERATOR,)), tuple(sorted(used - {*own})), body
    )
    call = [step("make_function", code), step("swap", 2), step("push", ()), step("call", 0)]
    if own:
        # The result is swapped under the variables that are put back, or else it is stored before them.
        if labelled[end].operation != "swap":
            call.append(labelled[end])
        start, end = start - 1 - len(own), end + 1 + len(own)
    labelled[start:end] = call
