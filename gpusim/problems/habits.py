"""Recognises an integrand that was written for SciPy, or as a model, and says what form it needs here."""

from __future__ import annotations

import dis
import inspect
from types import CodeType, FunctionType

from gpusim.errors import ModelError
from gpusim.problems.grids import names_read
from gpusim.problems.parameters import NO_KEYWORDS, ONE_VECTOR
from gpusim.problems.problem import Problem
from gpusim.runtime.reduce.work import Work

_NAMES_OF_P = ("p", "params", "_")


def explain(problem: Problem, error: ModelError) -> None:
    """Puts the likely cause of an error ahead of its text."""
    text = str(error)
    if _takes_each_axis(problem) and ("cannot compile" in text or "for a length of 1" in text):
        error.args = (f"{ONE_VECTOR}, and not an argument for each axis. As it stands, {text}",)
    elif (names := _keywords(problem)) and "`p`, the parameters" in text:
        error.args = (f"{_read_from_p(names[0])}. As it stands, {text}",)


def misreading(problem: Problem, work: Work) -> str | None:
    """The warning for such an integrand if it ran, but with another meaning."""
    if _takes_each_axis(problem) and work.outputs and (problem.task.dimensions,) in work.outputs.shapes:
        return (
            f"the integrand seems to take an argument for each axis, and gave an array. But {ONE_VECTOR}, "
            "so write it as f(x)"
        )
    unread = [name for name in _keywords(problem) if name not in (*_NAMES_OF_P, *names_read(work))]
    return f"the argument {unread[0]!r} did not get its value: {_read_from_p(unread[0])}" if unread else None


def _read_from_p(name: str) -> str:
    return f"{NO_KEYWORDS}, so an integrand must take (x, p) and read p.{name}"


def _code(problem: Problem) -> CodeType | None:
    function = getattr(problem.task.function, "py_func", problem.task.function)
    return function.__code__ if type(function) is FunctionType and not problem.is_model else None


def _names(problem: Problem) -> set[str]:
    parameters, grid = problem.task.parameters, problem.grid
    return {*(parameters.values if parameters else ()), *(grid.values if grid else ())}


def _takes_each_axis(problem: Problem) -> bool:
    if problem.task.dimensions < 2 or (code := _code(problem)) is None:
        return False
    if code.co_flags & inspect.CO_VARARGS and not code.co_argcount:
        # A wrapper only passes its arguments on.
        return all(each.opname != "CALL_FUNCTION_EX" for each in dis.get_instructions(code))
    has_empty_p = problem.task.parameters is not None and not _names(problem)
    return has_empty_p and code.co_argcount > 1 and code.co_varnames[1] not in _NAMES_OF_P


def _keywords(problem: Problem) -> list[str]:
    """The arguments after x that have the name of a parameter."""
    code = _code(problem)
    arguments = code.co_varnames[1 : code.co_argcount + code.co_kwonlyargcount] if code else ()
    return [name for name in arguments if name in _names(problem)]
