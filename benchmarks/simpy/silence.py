"""Takes the prints out of a model, since a job ignores them and they must not count against SimPy."""

from __future__ import annotations

import ast
import inspect
from collections.abc import Callable
from typing import Any

_PRINTING = ("print", "self.log")
"""The emergency department prints through a method."""


class _Silencer(ast.NodeTransformer):
    def visit_Expr(self, node: ast.Expr) -> ast.stmt:
        prints = isinstance(node.value, ast.Call) and ast.unparse(node.value.func) in _PRINTING
        return ast.copy_location(ast.Pass(), node) if prints else node


def without_prints(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function from a copy of its module, in which the text is not even formatted."""
    file, scope = inspect.getfile(function), {"__name__": function.__module__}
    with open(file, encoding="utf-8") as source:
        exec(compile(_Silencer().visit(ast.parse(source.read())), file, "exec"), scope)
    return scope[function.__name__]
