"""A function's code, in forms that depend on neither its comments nor its layout."""

from __future__ import annotations

import ast
import linecache
from types import CodeType
from typing import Any

_Definition = ast.FunctionDef | ast.Lambda
_IGNORED_FIELDS = frozenset({"annotation", "ctx", "kind", "returns", "type_comment", "type_params"})


def syntax_of(code: CodeType) -> Any:
    """Nested lists of text, the same in every version of Python, or None if there is no source."""
    linecache.checkcache(code.co_filename)
    try:
        module = ast.parse("".join(linecache.getlines(code.co_filename)))
    except (SyntaxError, ValueError):
        return None
    found = [node for node in ast.walk(module) if isinstance(node, _Definition) and _defines(node, code)]
    # `walk` gives outer nodes first, and a lambda's position also lies within the lambdas around it.
    return [_outline(found[-1].args), _outline(found[-1].body)] if found else None


def instructions_of(constant: Any) -> Any:
    """The like of `syntax_of` from the bytecode, which holds only within one version of Python."""
    if isinstance(constant, CodeType):
        return [constant.co_code.hex(), constant.co_names, [*map(instructions_of, constant.co_consts)]]
    return sorted(map(repr, constant)) if isinstance(constant, frozenset) else repr(constant)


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
