"""Python's own errors, which compiled code cannot catch. None may pass unseen where Python would catch it.

Arithmetic on floats goes on with an infinity or a NaN where Python raises. So once a clause of the user's may
swallow such an error, all arithmetic under any handler is checked for it, and faults. That covers an
exception which travels from one generator or process to another. A fault is right for NumPy's numbers too,
which do not raise, and which look like Python's here.
"""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any

from gpusim.compiler.frontend import clauses, stand_ins, texts
from gpusim.compiler.frontend.kinds import parts_of
from gpusim.compiler.frontend.registry import implements
from gpusim.compiler.frontend.values import Again, Maybe, Refusal, Text, Value, is_complex
from gpusim.compiler.ir import Operand, is_number, type_of
from gpusim.kernels import declarations, heap
from gpusim.kernels.python import float_errors

if TYPE_CHECKING:
    from gpusim.compiler.frontend.tracer import Tracer

_ADVICE = "; compiled code cannot catch this error, so test for it first, with `if`"
_OF_ARITHMETIC = (ValueError, OverflowError, ZeroDivisionError)
_OF_FAULTS = (*_OF_ARITHMETIC, IndexError, KeyError, TypeError, AttributeError, UnboundLocalError)
_SIGNS = {"truediv": "/", "floordiv": "//", "mod": "%", "divmod": "divmod", "pow": "**"}
_LIBRARIES = ("math", "cmath", "statistics", "random")


def note_handler(tracer: Tracer) -> None:
    """Learn what the innermost handler may swallow."""
    for clause in clauses.clauses_of(tracer, tracer.handlers[-1:]):
        for kind in clause.classes if clause.may_swallow else ():
            _note(tracer, kind)


def _note(tracer: Tracer, swallowed: type) -> None:
    if swallowed in (FloatingPointError, RuntimeWarning, Warning):
        raise Refusal(f"NumPy gives no {swallowed.__name__} in compiled code; test with np.isfinite instead")
    tracer.facts.swallowed.add(swallowed)
    if any(issubclass(kind, swallowed) for kind in tracer.unchecked):
        raise Again


implements(declarations.may_swallow)(lambda tracer, kind: _note(tracer, kind.value))


def _may_be_swallowed(tracer: Tracer, *kinds: type) -> bool:
    swallowed = tuple(tracer.facts.swallowed)
    return any(issubclass(kind, swallowed) for kind in kinds)


def _needs_check(tracer: Tracer, *kinds: type) -> bool:
    if _may_be_swallowed(tracer, *kinds):
        return True
    tracer.unchecked.update(kinds)
    return False


def with_advice(tracer: Tracer, text: Text) -> Text:
    """The text of a fault under some handler."""
    if text.template == heap.IS_FULL or text.template.endswith(_ADVICE):
        return text
    is_named = any(kind.__name__ in ("LinAlgError", "StatisticsError") for kind in tracer.facts.swallowed)
    is_expected = is_named or _may_be_swallowed(tracer, *_OF_FAULTS)
    return texts.as_text(texts.joined((text, _ADVICE))) if is_expected else text


def _floats(value: Value) -> tuple[Operand, ...]:
    return tuple(part for part in parts_of(value) if is_number(part) and type_of(part).is_real)


def check_operator(tracer: Tracer, sign: str, operands: tuple[Value, ...], result: Value) -> None:
    """Check one of the user's operators, under some handler."""
    operands = tuple(each.value if isinstance(each, Maybe) else each for each in operands)
    if not all(is_number(each) or is_complex(each) for each in operands) or not _floats(result):
        return
    if sign in ("/", "//", "%", "divmod") and _needs_check(tracer, ZeroDivisionError):
        tracer.require(tracer.truth_of(operands[1]), Text(f"`{sign}` divides by zero{_ADVICE}"))
    elif sign == "**" and _needs_check(tracer, ZeroDivisionError, OverflowError):
        _check_result(tracer, "`**`", operands, result)


def check_call(tracer: Tracer, function: Any, arguments: tuple[Value, ...], result: Value) -> None:
    """Check the user's call of another library's function, under some handler."""
    library, name = stand_ins.library_of(function), function.__name__
    if library in ("builtins", "operator") and name in _SIGNS:
        check_operator(tracer, _SIGNS[name], arguments, result)
    elif library in _LIBRARIES or (library in ("builtins", "operator") and name == "abs"):
        own = [sys.modules["statistics"].StatisticsError] if library == "statistics" else []
        if _floats(result) and _needs_check(tracer, *_OF_ARITHMETIC, *own):
            _check_result(tracer, f"{name}()", arguments, result)
            if name == "log" and len(arguments) == 2:
                tracer.require(tracer.truth_of(arguments[1]), Text(f"log() has a base of zero{_ADVICE}"))


def _check_result(tracer: Tracer, what: str, operands: tuple[Value, ...], result: Value) -> None:
    for part in _floats(result):
        is_fine = tracer.call_kernel(float_errors.is_explained, part, _floats(operands))
        tracer.require(is_fine, texts.filled(what + " gives {}, where Python raises" + _ADVICE, (part,)))
