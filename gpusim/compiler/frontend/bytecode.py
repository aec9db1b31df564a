"""Rewrites CPython's bytecode as one small instruction set. No other module knows the Python version."""

import dis
import functools
import inspect
import opcode
import sys
from types import CodeType
from typing import Any, TypeAlias

from gpusim.compiler.frontend import comprehensions
from gpusim.compiler.frontend.assembly import assemble
from gpusim.compiler.frontend.code import Code, Instruction, Signature
from gpusim.compiler.frontend.exception_table import ExceptionTable
from gpusim.compiler.frontend.values import Host

VERSION = sys.version_info[:2]

ITERATOR_SLOTS = 2 if VERSION >= (3, 15) else 1
"""How much of the stack a `for` loop takes."""

EXIT_SLOTS = 2 if VERSION >= (3, 14) else 1
"""How much of the stack a `with` statement takes."""

NULL = type("Null", (), {})()
"""The empty slot that CPython keeps beside a callable."""


Step: TypeAlias = tuple[str, Any]

_JUMP_CODES = frozenset(dis.hasjrel)
_IGNORED = {
    *("NOP", "RESUME", "PRECALL", "EXTENDED_ARG", "NOT_TAKEN", "END_FOR", "END_SEND"),
    *("COPY_FREE_VARS", "MAKE_CELL", "CHECK_EXC_MATCH"),
}
_RENAMED = {
    "LOAD_CONST": "push",
    "LOAD_SMALL_INT": "push",
    "LOAD_DEREF": "load",
    "STORE_DEREF": "store",
    "LOAD_CLOSURE": "load",
    "LOAD_FAST_AND_CLEAR": "set_aside",
    "DELETE_DEREF": "delete",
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
    "BUILD_LIST": "build_list",
    "BUILD_SET": "build_set",
    "BUILD_SLICE": "build_slice",
    "BUILD_MAP": "build_dict",
    "BUILD_CONST_KEY_MAP": "build_keyed_dict",
    "DICT_MERGE": "merge_keywords",
    "DICT_UPDATE": "merge_dict",
    "BUILD_STRING": "build_text",
    "LIST_APPEND": "append",
    "LIST_EXTEND": "extend",
    "SET_ADD": "add_member",
    "SET_UPDATE": "add_members",
    "MAP_ADD": "add_entry",
    "DELETE_SUBSCR": "delete_item",
    "UNPACK_EX": "unpack_around",
    "UNPACK_SEQUENCE": "unpack",
    "YIELD_VALUE": "yield",
    "GET_YIELD_FROM_ITER": "yield_from",
    "RETURN_VALUE": "return",
    "RAISE_VARARGS": "raise",
    "RERAISE": "reraise",
    "POP_EXCEPT": "pop",
    "JUMP_FORWARD": "jump",
    "JUMP_BACKWARD": "jump",
    "JUMP_BACKWARD_NO_INTERRUPT": "jump",
}
_FIXED: dict[str, list[Step]] = {
    "GET_ITER": [("iterate", None)] + [("copy", 1)] * (ITERATOR_SLOTS - 1),
    "POP_ITER": [("pop", None)] * ITERATOR_SLOTS,
    "PUSH_NULL": [("push", NULL)],
    "RETURN_GENERATOR": [("push", None)],
    "LOAD_ASSERTION_ERROR": [("push_assertion", None)],
    "UNARY_NEGATIVE": [("unary", "neg")],
    "UNARY_POSITIVE": [("unary", "pos")],
    "UNARY_INVERT": [("unary", "invert")],
    "BINARY_SLICE": [("build_slice", 2), ("get_item", None)],
    "STORE_SLICE": [("build_slice", 2), ("set_item", None)],
    "FORMAT_SIMPLE": [("format", False)],
    "FORMAT_WITH_SPEC": [("format", True)],
    "LIST_TO_TUPLE": [("freeze", None)],
    "INTRINSIC_LIST_TO_TUPLE": [("freeze", None)],
    "INTRINSIC_UNARY_POSITIVE": [("unary", "pos")],
    "BEFORE_WITH": [
        *(("copy", 1), ("get_special", "__exit__"), ("swap", 2), ("get_special", "__enter__")),
        *(("push", NULL), ("push", ()), ("call", 0)),
    ],
    # Here CPython saves the exception that it was handling before. We save the new one, for a bare `raise`.
    "PUSH_EXC_INFO": [("copy", 1)],
    "WITH_EXCEPT_START": [("copy", 3 + EXIT_SLOTS), ("push_exit_arguments", None), ("push", ()), ("call", 2)],
}
_FUNCTION_PARTS = {16: "annotations", 4: "annotations", 2: "keyword_defaults", 1: "defaults"}
_UNSUPPORTED = {
    "STORE_GLOBAL": "assigning to a global variable, which all items would share,",
    "IMPORT_NAME": "an import inside the function (move it to the top of the file)",
    "LOAD_BUILD_CLASS": "a class definition inside the function (move it out)",
    **dict.fromkeys(("DELETE_ATTR", "DELETE_GLOBAL"), "`del` of an attribute or a global"),
    **dict.fromkeys(("MATCH_SEQUENCE", "MATCH_MAPPING", "MATCH_CLASS"), "a `match` on anything but values"),
}


def read(code: CodeType) -> Code:
    # Code objects from different files may be equal.
    return _read(code, code.co_filename)


@functools.lru_cache(maxsize=2048)
def _read(code: CodeType, file: str) -> Code:
    raws = list(dis.get_instructions(code))
    labelled = _refusal(code, raws) or _labelled(code, raws)
    comprehensions.extract(labelled, file)
    is_generator = bool(code.co_flags & inspect.CO_GENERATOR)
    return assemble(code.co_name, file, _signature(code), code.co_freevars, labelled, is_generator)


def _signature(code: CodeType) -> Signature:
    count, named = code.co_argcount, code.co_argcount + code.co_kwonlyargcount
    names, extras = code.co_varnames, iter(code.co_varnames[named:])
    more_positional = next(extras) if code.co_flags & inspect.CO_VARARGS else None
    more_keywords = next(extras) if code.co_flags & inspect.CO_VARKEYWORDS else None
    return Signature(
        names[:count], names[count:named], more_positional, more_keywords, code.co_posonlyargcount
    )


def _line(raw: dis.Instruction) -> int | None:
    return raw.positions and raw.positions.lineno


def _refusal(code: CodeType, raws: list[dis.Instruction]) -> list[Instruction]:
    """What stands in for a function that cannot compile on any path."""
    if code.co_flags & (inspect.CO_COROUTINE | inspect.CO_ASYNC_GENERATOR):
        return [Instruction("unsupported", "an `async` function", code.co_firstlineno)]
    lines = [_line(raw) or code.co_firstlineno for raw in raws if raw.opname == "CHECK_EG_MATCH"]
    return [Instruction("unsupported", "`except*`", min(lines))] if lines else []


def _labelled(code: CodeType, raws: list[dis.Instruction]) -> list[Instruction]:
    """A jump's argument is that of a `label` instruction."""
    table = ExceptionTable(code, raws)
    raws = table.without_own_handlers(raws)
    result: list[Instruction] = []
    line, previous = code.co_firstlineno, ""
    targets = {raw.argval for raw in raws if raw.opcode in _JUMP_CODES}
    keywords: tuple[str, ...] = ()
    sending = {each.offset for index, raw in enumerate(raws) for each in _sending_loop(raws, index, raw)}
    for raw in (raw for raw in raws if raw.offset not in sending):
        name, line, catch = raw.opname, _line(raw) or line, table.catch_at(raw.offset)
        steps: list[Step] = [("label", raw.offset)] if raw.offset in targets or raw.offset in table else []
        if table.is_padded(raw.offset):
            steps += [("push", None), ("swap", 2)]
        if name == "RAISE_VARARGS" and not raw.arg and (slot := table.handled_at(raw.offset)) is not None:
            steps += [("push_handled", slot), ("reraise", None)]
        elif previous == "CHECK_EXC_MATCH" and name != "EXTENDED_ARG":
            steps += _except_clause(raw)
        elif name == "KW_NAMES":
            keywords = code.co_consts[raw.arg or 0]
        elif name == "CALL":
            steps += [("push", keywords), ("call", raw.arg)]
            keywords = ()
        elif name == "LOAD_CONST" and isinstance(raw.argval, CodeType):
            # A function finds its cells by name, so the tuple of them is not built.
            if raw.argval.co_freevars:
                del result[-1 - len(raw.argval.co_freevars) :]
            steps.append(("make_function", read(raw.argval)))
        elif not (previous == "END_FOR" and VERSION >= (3, 13)):
            if previous == "TO_BOOL" and name.startswith("POP_JUMP") and not steps:
                catch = result.pop().catch
            steps += _translate(raw)
        span = raw.positions if raw.positions and raw.positions.col_offset is not None else None
        result += [Instruction(*step, line, span, catch) for step in steps]
        previous = previous if name == "EXTENDED_ARG" else name
    return result


def _except_clause(jump: dis.Instruction) -> list[Step]:
    """The test of an `except`. Each side goes on with only the exceptions that can come its way."""
    clause = ("clause", jump.offset)
    missed: list[Step] = [("narrow", False), ("jump", jump.argval)]
    return [("matches", None), ("jump_if_true", clause), *missed, ("label", clause), ("narrow", True)]


def _sending_loop(raws: list[dis.Instruction], index: int, raw: dis.Instruction) -> list[dis.Instruction]:
    """What follows the operand of a `yield from`. One instruction of ours does it all."""
    if raw.opname != "GET_YIELD_FROM_ITER":
        return []
    end = next(each.argval for each in raws[index:] if each.opname == "SEND")
    return [each for each in raws[index + 1 :] if each.offset < end]


def _translate(raw: dis.Instruction) -> list[Step]:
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
        return _locals(name, value)
    if name.startswith(("POP_JUMP", "JUMP_IF")):
        return _conditional_jump(name, value)
    match name:
        case "RETURN_CONST":
            return [("push", value), ("return", None)]
        case "LOAD_COMMON_CONSTANT":
            common = vars(opcode)["_common_constants"][flags]
            if common is AssertionError:
                return _FIXED["LOAD_ASSERTION_ERROR"]
            # Builtins are there only to select shortcuts for any(), all() and the like. NULL turns them down.
            is_shortcut = callable(common) and common is not NotImplementedError
            return [("push", NULL if is_shortcut else Host(common) if callable(common) else common)]
        case "LOAD_GLOBAL":
            null: list[Step] = [("push", NULL)] * (flags & 1)
            return [("load_global", value), *null] if VERSION >= (3, 13) else [*null, ("load_global", value)]
        case "LOAD_ATTR" | "LOAD_METHOD":
            is_method = name == "LOAD_METHOD" or (VERSION >= (3, 12) and flags & 1)
            return [("get_attribute", value), ("push", NULL)] if is_method else [("get_attribute", value)]
        case "LOAD_SPECIAL":
            return [("get_special", raw.argrepr), ("push", NULL)]
        case "BINARY_OP":
            return [("get_item", None)] if raw.argrepr == "[]" else [("binary", raw.argrepr)]
        case "COMPARE_OP":
            return [("compare", value)]
        case "IS_OP" | "CONTAINS_OP":
            test: Step = ("identical" if name == "IS_OP" else "contains", None)
            return [test, ("negate", None)] if flags else [test]
        case "FOR_ITER":
            # The iterator is dropped here, so `_labelled` leaves out the instruction that 3.13 has for that.
            leave, body = [*_FIXED["POP_ITER"], ("jump", value)], ("body", raw.offset)
            return [("more", None), ("jump_if_true", body), *leave, ("label", body), ("take", None)]
        case "LOAD_SUPER_ATTR":
            return [("push", ()), ("call", 1), ("get_attribute", value), *[("push", NULL)] * (flags & 1)]
        case "CALL_KW":
            return [("call", flags)]
        case "CALL_FUNCTION_EX":
            return [("call_unpacked", VERSION >= (3, 14) or bool(flags & 1))]
        case "FORMAT_VALUE":
            has_spec = bool(flags & 4)
            return [("quote", 1 + has_spec)] * (flags & 2 > 0) + [("format", has_spec)]
        case "CONVERT_VALUE":
            return [("quote", 1)] * (flags > 1)
        case "MAKE_FUNCTION" | "SET_FUNCTION_ATTRIBUTE":
            return [("attach", part) for flag, part in _FUNCTION_PARTS.items() if flags & flag]
    return [("unsupported", _UNSUPPORTED.get(name, f"this construct ({name})"))]


def _locals(name: str, value: Any) -> list[Step]:
    """LOAD_FAST, STORE_FAST, and the instructions that do two of those at once."""
    verbs = [verb.lower() for verb in name.split("_") if verb in ("LOAD", "STORE")]
    return list(zip(verbs, value if isinstance(value, tuple) else (value,), strict=True))


def _conditional_jump(name: str, target: int) -> list[Step]:
    jump = ("jump_if_false" if "FALSE" in name or "NOT_NONE" in name else "jump_if_true", target)
    if name.endswith("OR_POP"):
        return [("copy", 1), jump, ("pop", None)]
    if name.endswith("NONE"):
        return [("push", None), ("identical", None), jump]
    return [jump]
