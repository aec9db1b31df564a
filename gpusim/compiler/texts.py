"""Turns the arguments of `print`, of an exception and of an f-string into a template with numbers."""

from collections.abc import Iterable

from gpusim.compiler.ir import Var, is_number
from gpusim.compiler.values import Host, Maybe, Refusal, Text, Value, describe


def formatted(value: Value, spec: Value = "") -> Text:
    if not isinstance(spec, str):
        raise Refusal("a format specification must be a constant")
    if isinstance(value, Text):
        return value
    if isinstance(value, Var):
        return Text("{:" + spec + "}", (value,))
    if isinstance(value, Maybe):
        return formatted(value.value, spec)
    if isinstance(value, tuple):
        return joined(("(", joined(value, ", "), ")"))
    if is_number(value) or isinstance(value, str):
        try:
            text = format(value, spec)
        except ValueError as error:
            raise Refusal(str(error)) from None
    elif isinstance(value, Host) and isinstance(value.value, type):
        text = value.value.__name__
    else:
        text = "None" if value is None else f"<{describe(value)}>"
    return Text(text.replace("{", "{{").replace("}", "}}"))


def joined(values: Iterable[Value], separator: str = "") -> Text:
    parts = [formatted(value) for value in values]
    template = formatted(separator).template.join(part.template for part in parts)
    return Text(template, tuple(number for part in parts for number in part.numbers))


def filled(message: str, values: Iterable[Value]) -> Text:
    """A message with each `{}` replaced by a value."""
    first, *pieces = message.split("{}")
    return joined([first, *(part for pair in zip(values, pieces, strict=True) for part in pair)])
