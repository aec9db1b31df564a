"""What `precision="single"` does to the user's arithmetic: it rounds the operands and the result.

Floats are still held as float64, so device code needs no second form. `passes/narrowing` then takes the
float64s out.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from gpusim.compiler.frontend.registry import implements
from gpusim.compiler.frontend.values import Closure, Host, Refusal, Text, Value
from gpusim.compiler.ir import Operand, Type, Var, is_number, type_of
from gpusim.kernels import precision
from gpusim.kernels.python import single_forms

if TYPE_CHECKING:
    from gpusim.compiler.frontend.tracer import Tracer

_BEYOND = (
    " is beyond the range of float32, which is 1.2e-38 to 3.4e+38; "
    "rescale it, write 0 or math.inf, or use precision='double'"
)


def applies_to(tracer: Tracer, function: Closure) -> bool:
    """A function that a law or a process holds, such as a ppf, is computed in float64 like the rest of it."""
    if not tracer.facts.rounds or function.module.slot is None:
        return False
    slot, captures = function.module.slot, tracer.captures
    while slot > 0 and not type(captures.found[slot]).__module__.startswith("gpusim.kernels."):
        slot = captures.slots[slot].parent
    return slot <= 0


def to_single(tracer: Tracer, number: Operand) -> Operand:
    """A constant or a parameter must not turn into 0 or an infinity unseen."""
    if not isinstance(number, Var):
        if not precision.fits(number):
            raise Refusal(f"{number!r}{_BEYOND}")
    elif number.type is Type.FLOAT and number in tracer.arguments and number not in tracer.known_to_fit:
        tracer.known_to_fit.add(number)
        name = str(tracer.captures.path(tracer.arguments[number] or 0)[-1])
        subject = f"`{name}` = {{}}" if name.isidentifier() else "{}"
        with tracer.in_prologue():
            tracer.require(tracer.call_kernel(precision.fits, number), Text(subject + _BEYOND, (number,)))
    return tracer.convert(number, Type.SINGLE)


def rounded(tracer: Tracer, number: Operand) -> Operand:
    return tracer.convert(to_single(tracer, number), Type.FLOAT)


def as_result(tracer: Tracer, number: Value) -> Value:
    """A result overflows or underflows as it does in any float32 arithmetic."""
    if not is_number(number) or type_of(number) is not Type.FLOAT:
        return number
    return tracer.convert(tracer.convert(number, Type.SINGLE), Type.FLOAT)


def as_output(tracer: Tracer, number: Operand) -> Operand:
    """An int that was stored among floats stays exact."""
    is_float = type_of(number).is_real and number not in tracer.catalogue.mixed
    return rounded(tracer, number) if is_float else unless_whole(tracer, number)


def unless_whole(tracer: Tracer, number: Operand) -> Operand:
    if not type_of(number).is_real:
        return number
    return tracer.select(tracer.call_kernel(precision.is_whole, number), number, as_result(tracer, number))


def _may_be_int(tracer: Tracer, number: Operand) -> bool:
    """A variable that is an int on one path and a float on another has the type float."""
    return not type_of(number).is_real or number in tracer.catalogue.mixed


def _may_all_be_ints(tracer: Tracer, numbers: tuple[Operand, ...]) -> bool:
    """Two variables that merely start from 0, as running totals do, are taken for floats."""
    return all(_may_be_int(tracer, x) for x in numbers) and any(
        not type_of(x).is_real or x in tracer.heap.mixed for x in numbers
    )


def arithmetic(
    tracer: Tracer, compute: Callable[..., Operand], *numbers: Operand, keeps_ints: bool = True
) -> Operand:
    """What may be arithmetic on Python's ints stays exact, since float32 has none beyond 2^24."""
    if keeps_ints and _may_all_be_ints(tracer, numbers):
        result = compute(*numbers)
        if isinstance(result, Var) and result.type.is_real:
            tracer.catalogue.mixed.add(result)
        return result
    return as_result(tracer, compute(*(rounded(tracer, x) for x in numbers)))


def comparands(tracer: Tracer, *numbers: Operand) -> tuple[Operand, ...]:
    """An int compares exactly, and so does a constant that float32 cannot hold."""
    if _may_all_be_ints(tracer, numbers):
        return numbers
    return tuple(
        rounded(tracer, x) if type_of(x).is_real and (isinstance(x, Var) or precision.fits(x)) else x
        for x in numbers
    )


def call(tracer: Tracer, name: str, function: Callable[..., Any], numbers: tuple[Value, ...]) -> Value:
    """A stand-in on numbers. One with no float32 form works in float64, and is rounded where it is used."""

    def compute(*operands: Operand) -> Operand:
        return tracer.call_kernel(single_forms.FORMS.get(function, function), *operands)

    if function in single_forms.REFUSED:
        raise Refusal(f"{name}() counts in float64's last digit, so it needs precision='double'")
    if not all(map(is_number, numbers)):
        return tracer.call_kernel(function, *numbers)
    if function in single_forms.COMPARISONS:
        return compute(*comparands(tracer, *numbers))
    if function in single_forms.OF_INTS_TOO and _may_all_be_ints(tracer, numbers):
        return arithmetic(tracer, lambda *operands: tracer.call_kernel(function, *operands), *numbers)
    if function in single_forms.FORMS or function in single_forms.OF_INTS_TOO:
        return arithmetic(tracer, compute, *numbers, keeps_ints=False)
    return compute(*numbers)


@contextmanager
def as_the_user(tracer: Tracer) -> Iterator[None]:
    """For what device code does on the user's behalf."""
    before, tracer.rounds = tracer.rounds, tracer.facts.rounds
    try:
        yield
    finally:
        tracer.rounds = before


@implements(precision.call_with_rounding)
def _call_with_rounding(tracer: Tracer, function: Host, *numbers: Value) -> Value:
    with as_the_user(tracer):
        return tracer.call(function, numbers, {})


@implements(precision.narrowed)
def _narrowed(tracer: Tracer, number: Operand) -> Operand:
    return to_single(tracer, number) if tracer.facts.rounds else tracer.convert(number, Type.FLOAT)


implements(precision.has_single_draws)(lambda tracer: tracer.facts.precision != precision.DOUBLE)
implements(precision.has_single_arithmetic)(lambda tracer: tracer.facts.rounds)
