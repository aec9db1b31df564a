"""A function's code, in forms that depend on neither its comments nor its layout."""

from __future__ import annotations
import __future__

import ast
import contextlib
import functools
import linecache
import warnings
from types import CodeType
from typing import Any

FILES_KEPT = 8

_Definition = ast.FunctionDef | ast.Lambda
_IGNORED_FIELDS = frozenset({"annotation", "ctx", "kind", "returns", "type_comment", "type_params"})


def syntax_of(code: CodeType) -> Any:
    """Nested lists of text, the same in every version of Python, or None if there is no source.

    A file may have been edited since it was imported. If it no longer holds this code, the bytecode stands
    in, which no syntax equals.
    """
    linecache.checkcache(code.co_filename)
    source = "".join(linecache.getlines(code.co_filename))
    module = _parsed(source)
    if module is None or not module.body:
        return None
    instructions = instructions_of(code)
    compiled = _functions_in(source, code.co_flags & __future__.annotations.compiler_flag)
    twins = [
        each for each in compiled if _names(each) == _names(code) and instructions_of(each) == instructions
    ]
    # Equal code is also in the same place. Any other twin has been moved by an edit above it.
    for twin in sorted(twins, key=lambda twin: twin != code):
        found = [node for node in ast.walk(module) if isinstance(node, _Definition) and _defines(node, twin)]
        if found:
            # `walk` gives outer nodes first, and a lambda's position also lies within the lambdas around it.
            return [_outline(found[-1].args), _outline(found[-1].body)]
    return instructions


def instructions_of(constant: Any) -> Any:
    """The like of `syntax_of` from the bytecode, which holds only within one version of Python."""
    if isinstance(constant, CodeType):
        return [constant.co_code.hex(), constant.co_names, [*map(instructions_of, constant.co_consts)]]
    return sorted(map(repr, constant)) if isinstance(constant, frozenset) else repr(constant)


@functools.lru_cache(FILES_KEPT)
def _parsed(source: str) -> ast.Module | None:
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(source)
    except (SyntaxError, ValueError):
        return None


@functools.lru_cache(FILES_KEPT)
def _functions_in(source: str, flags: int) -> list[CodeType]:
    """As an import compiles them, and as a notebook does: one statement at a time, which can differ."""
    module, found = _parsed(source), []
    assert module is not None
    for unit in (module, *(ast.Module([statement], []) for statement in module.body)):
        with warnings.catch_warnings(action="ignore"), contextlib.suppress(SyntaxError):
            found += _nested(compile(unit, "", "exec", flags, dont_inherit=True))
    return found


def _names(code: CodeType) -> tuple[Any, ...]:
    return code.co_name, code.co_varnames, code.co_freevars


def _nested(code: CodeType) -> list[CodeType]:
    inner = [constant for constant in code.co_consts if isinstance(constant, CodeType)]
    return [*inner, *(deeper for each in inner for deeper in _nested(each))]


def _defines(node: _Definition, code: CodeType) -> bool:
    if isinstance(node, ast.FunctionDef):
        first_line = (node.decorator_list[0] if node.decorator_list else node).lineno
        return (node.name, first_line) == (code.co_name, code.co_firstlineno)
    start, end = (node.lineno, node.col_offset), (node.end_lineno or 0, node.end_col_offset or 0)
    spans = [
        ((line or 0, column or 0), (last_line or 0, last_column))
        for line, last_line, column, last_column in code.co_positions()
        if last_column
    ]
    is_placed = ("<lambda>", node.lineno) == (code.co_name, code.co_firstlineno)
    return is_placed and all(start <= low and high <= end for low, high in spans)


def _outline(node: Any) -> Any:
    if isinstance(node, list):
        return [_outline(item) for item in node if not _is_bare_constant(item)]
    if not isinstance(node, ast.AST):
        return repr(node)
    if isinstance(node, ast.JoinedStr):
        # Python's versions split these differently, and they only word messages.
        return "text"
    # A newer Python's new fields are empty in code that an older one could read.
    fields = [
        [name, _outline(value)]
        for name, value in sorted(ast.iter_fields(node))
        if name not in _IGNORED_FIELDS and value not in (None, [])
    ]
    return [type(node).__name__, *fields]


def _is_bare_constant(node: Any) -> bool:
    """Such as a docstring."""
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
