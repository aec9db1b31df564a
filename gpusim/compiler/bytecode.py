"""Rewrites CPython's bytecode as one small instruction set. No other module knows the Python version."""

import dis
import opcode
import sys
from types import CodeType
from typing import Any, NamedTuple, TypeAlias

from gpusim.compiler.values import Host

VERSION = sys.version_info[:2]

ITERATOR_SLOTS = 2 if VERSION >= (3, 15) else 1
"""How much of the stack a `for` loop takes."""

NULL = type("Null", (), {})()
"""The empty slot that CPython keeps beside a callable."""


class Instruction(NamedTuple):
    operation: str
    argument: Any
    line: int


Step: TypeAlias = tuple[str, Any]

_IGNORED = {
    *("NOP", "RESUME", "PRECALL", "EXTENDED_ARG", "NOT_TAKEN", "END_FOR"),
    *("COPY_FREE_VARS", "MAKE_CELL", "CONVERT_VALUE"),
}
_RENAMED = {
    "LOAD_CONST": "push",
    "LOAD_SMALL_INT": "push",
    "LOAD_DEREF": "load_cell",
    "STORE_DEREF": "store_cell",
    "LOAD_CLOSURE": "push_cell",
    "STORE_ATTR": "set_attribute",
    "STORE_SUBSCR": "set_item",
    "BINARY_SUBSCR": "get_item",
    "DELETE_FAST": "delete",
    "POP_TOP": "pop",
    "COPY": "copy",
    "SWAP": "swap",
    "TO_BOOL": "truth",
    "UNARY_NOT": "negate",
    "BUILD_TUPLE": "build_tuple",
    "BUILD_LIST": "build_tuple",
    "BUILD_SLICE": "build_slice",
    "BUILD_MAP": "build_dict",
    "BUILD_CONST_KEY_MAP": "build_keyed_dict",
    "DICT_MERGE": "merge_dict",
    "DICT_UPDATE": "merge_dict",
    "BUILD_STRING": "build_text",
    "LIST_APPEND": "append",
    "LIST_EXTEND": "extend",
    "UNPACK_SEQUENCE": "unpack",
    "YIELD_VALUE": "yield",
    "RETURN_VALUE": "return",
    "RAISE_VARARGS": "raise",
    "JUMP_FORWARD": "jump",
    "JUMP_BACKWARD": "jump",
    "JUMP_BACKWARD_NO_INTERRUPT": "jump",
}
_FIXED: dict[str, list[Step]] = {
    "GET_ITER": [("iterate", None)] + [("copy", 1)] * (ITERATOR_SLOTS - 1),
    "POP_ITER": [("pop", None)] * ITERATOR_SLOTS,
    "PUSH_NULL": [("push", NULL)],
    "RETURN_GENERATOR": [("push", None)],
    "LOAD_ASSERTION_ERROR": [("push", Host(AssertionError))],
    "UNARY_NEGATIVE": [("unary", "neg")],
    "UNARY_POSITIVE": [("unary", "pos")],
    "UNARY_INVERT": [("unary", "invert")],
    "BINARY_SLICE": [("build_slice", 2), ("get_item", None)],
    "STORE_SLICE": [("build_slice", 2), ("set_item", None)],
    "FORMAT_SIMPLE": [("format", False)],
    "FORMAT_WITH_SPEC": [("format", True)],
    "LIST_TO_TUPLE": [],
    "INTRINSIC_LIST_TO_TUPLE": [],
    "INTRINSIC_UNARY_POSITIVE": [("unary", "pos")],
}
_FUNCTION_PARTS = {8: "cells", 4: "annotations", 2: "keyword_defaults", 1: "defaults"}
_UNSUPPORTED = {
    "STORE_GLOBAL": "assigning to a global variable",
    "IMPORT_NAME": "an import inside the function (move it to the top of the file)",
    "BUILD_SET": "a set",
    "BEFORE_WITH": "a `with` statement",
    "LOAD_SPECIAL": "a `with` statement",
    "LOAD_BUILD_CLASS": "a class definition",
    "UNPACK_EX": "a starred assignment",
}


def read(code: CodeType) -> list[Instruction]:
    """The function's instructions. A jump's argument becomes an index into the list."""
    result: list[Instruction] = []
    index_at: dict[int, int] = {}
    line = code.co_firstlineno
    keywords: tuple[str, ...] = ()
    for raw in dis.get_instructions(code):
        line = (raw.positions and raw.positions.lineno) or line
        index_at[raw.offset] = len(result)
        if raw.opname == "PUSH_EXC_INFO":
            return [Instruction("unsupported", "a `try` or `with` statement", line)]
        if raw.opname == "KW_NAMES":
            keywords = code.co_consts[raw.arg or 0]
        elif raw.opname == "CALL":
            result.append(Instruction("push", keywords, line))
            result.append(Instruction("call", raw.arg, line))
            keywords = ()
        else:
            result += [Instruction(*step, line) for step in _translate(raw, code)]
    for index, (operation, argument, line) in enumerate(result):
        if operation in ("jump", "jump_if_true", "jump_if_false"):
            result[index] = Instruction(operation, index_at[argument], line)
        elif operation == "skip_if_true":
            result[index] = Instruction("jump_if_true", index + 1 + argument, line)
    return result


def _translate(raw: dis.Instruction, code: CodeType) -> list[Step]:
    name, value, flags = raw.opname, raw.argval, raw.arg or 0
    if name == "CALL_INTRINSIC_1":
        name = raw.argrepr
    if name in _IGNORED:
        return []
    if name in _RENAMED:
        return [(_RENAMED[name], value)]
    if name in _FIXED:
        return _FIXED[name]
    if "_FAST" in name:
        return _locals(name, value, code)
    if name.startswith(("POP_JUMP", "JUMP_IF")):
        return _conditional_jump(name, value)
    match name:
        case "RETURN_CONST":
            return [("push", value), ("return", None)]
        case "LOAD_COMMON_CONSTANT":
            common = vars(opcode)["_common_constants"][flags]
            # Builtins are there only to select shortcuts for any(), all() and the like. NULL turns them down.
            is_shortcut = callable(common) and common not in (AssertionError, NotImplementedError)
            return [("push", NULL if is_shortcut else Host(common) if callable(common) else common)]
        case "LOAD_GLOBAL":
            null: list[Step] = [("push", NULL)] * (flags & 1)
            return [("load_global", value), *null] if VERSION >= (3, 13) else [*null, ("load_global", value)]
        case "LOAD_ATTR" | "LOAD_METHOD":
            is_method = name == "LOAD_METHOD" or (VERSION >= (3, 12) and flags & 1)
            return [("get_attribute", value), ("push", NULL)] if is_method else [("get_attribute", value)]
        case "BINARY_OP":
            return [("get_item", None)] if raw.argrepr == "[]" else [("binary", raw.argrepr)]
        case "COMPARE_OP":
            return [("compare", value)]
        case "IS_OP" | "CONTAINS_OP":
            test: Step = ("identical" if name == "IS_OP" else "contains", None)
            return [test, ("negate", None)] if flags else [test]
        case "FOR_ITER":
            leave: list[Step] = [("jump", value)] if VERSION >= (3, 13) else [("pop", None), ("jump", value)]
            return [("more", None), ("skip_if_true", len(leave)), *leave, ("take", None)]
        case "CALL_KW":
            return [("call", flags)]
        case "CALL_FUNCTION_EX":
            return [("call_unpacked", VERSION >= (3, 14) or bool(flags & 1))]
        case "FORMAT_VALUE":
            return [("format", bool(flags & 4))]
        case "MAKE_FUNCTION":
            parts = [("attach", part) for flag, part in _FUNCTION_PARTS.items() if flags & flag]
            return [("make_function", None), *parts]
        case "SET_FUNCTION_ATTRIBUTE":
            return [("attach", _FUNCTION_PARTS.get(flags, "annotations"))]
    return [("unsupported", _UNSUPPORTED.get(name, f"this construct ({name})"))]


def _locals(name: str, value: Any, code: CodeType) -> list[Step]:
    """LOAD_FAST, STORE_FAST, and the instructions that do two of those at once."""
    if name == "LOAD_FAST_AND_CLEAR":
        return [("set_aside", value)]
    verbs = [verb for verb in name.split("_") if verb in ("LOAD", "STORE")]
    steps: list[Step] = []
    for verb, variable in zip(verbs, value if isinstance(value, tuple) else (value,), strict=True):
        if variable in code.co_cellvars or variable in code.co_freevars:
            steps.append(("push_cell" if verb == "LOAD" else "store_cell", variable))
        else:
            steps.append((verb.lower(), variable))
    return steps


def _conditional_jump(name: str, target: int) -> list[Step]:
    jump = ("jump_if_false" if "FALSE" in name or "NOT_NONE" in name else "jump_if_true", target)
    if name.endswith("OR_POP"):
        return [("copy", 1), jump, ("pop", None)]
    if name.endswith("NONE"):
        return [("push", None), ("identical", None), jump]
    return [jump]
