"""Strings. One that is built from run-time values is a template, which only `print` or an error can show."""

from __future__ import annotations

import math
import re
import string
from collections.abc import Iterable, Iterator
from typing import Any, NoReturn

from gpusim.compiler.frontend.kinds import members_of
from gpusim.compiler.frontend.values import (
    Choice,
    Host,
    Maybe,
    Refusal,
    Text,
    Value,
    describe,
    is_complex,
    is_exception,
)
from gpusim.compiler.ir import Location, Message, Var, is_number, type_of

DEEPEST_TEXT = 2
_REAL, _IMAGINARY = "real part", "imaginary part "
_PERCENT_KEY = re.compile(r"%%|%\(([^)]+)\)")
_PERCENT_FIELD = re.compile(r"%(?:%|([-+ 0#]*)(\d*(?:\.\d+)?)([sdirfeEgGxo]))")


def refuse_use(text: Text) -> NoReturn:
    raise Refusal(f"{describe(text)} can only be printed; keep a constant label, a number or a tuple")


def literally(text: str) -> Text:
    return Text(text.replace("{", "{{").replace("}", "}}"))


def formatted(value: Value, spec: Value = "") -> str | Text:
    """A string, if it is certain to be Python's."""
    if not isinstance(spec, str) or (spec and isinstance(value, Text)):
        # The format is lost. "!s" changes nothing, but keeps the text from serving as a key.
        return Text("...") if _depth(value) > DEEPEST_TEXT else Text("{!s}", (value,))
    if value is None or isinstance(value, str) or (is_number(value) and not isinstance(value, Var)):
        try:
            return format(value, spec)
        except (TypeError, ValueError) as error:
            raise Refusal(str(error)) from None
    if isinstance(value, Text):
        return value
    # Text that grows in a loop must settle, so it loses its oldest parts.
    return Text("...") if _depth(value) > DEEPEST_TEXT else Text("{:" + spec + "}", (value,))


def _depth(value: Value) -> int:
    if not isinstance(value, Text | Choice | Maybe):
        return 0
    return isinstance(value, Text) + max(map(_depth, members_of(value)), default=0)


def quoted(value: Value) -> str | Text:
    if isinstance(value, str):
        return repr(value)
    return formatted(value) if is_number(value) or value is None else Text("{!r}", (value,))


def joined(values: Iterable[Value], separator: str = "") -> str | Text:
    parts = [formatted(value) for value in values]
    if all(isinstance(part, str) for part in parts):
        return separator.join(map(str, parts))
    texts = [*map(as_text, parts)]
    template = literally(separator).template.join(text.template for text in texts)
    return Text(template, tuple(value for text in texts for value in text.values))


def as_text(value: Value) -> Text:
    text = formatted(value)
    return literally(text) if isinstance(text, str) else text


def filled(message: str, values: Iterable[Value]) -> Text:
    """A message with each `{}` replaced by a value."""
    first, *pieces = message.split("{}")
    return as_text(joined([first, *(part for pair in zip(values, pieces, strict=True) for part in pair)]))


def by_format(template: str, /, *values: Value, **named: Value) -> str | Text:
    """`str.format`."""
    parts: list[Value] = []
    unnumbered = iter(range(len(template)))
    for before, name, spec, conversion in string.Formatter().parse(template):
        parts.append(before)
        if name is None:
            continue
        key = int(name) if name.isdigit() else name or next(unnumbered)
        given: dict[int | str, Value] = dict(enumerate(values)) | named
        if key not in given:
            raise Refusal(f"format() has no value for {{{name}}}; an f-string can do more")
        parts.append(formatted(quoted(given[key]) if conversion == "r" else given[key], spec))
    return joined(parts)


def without_keys(template: str) -> tuple[str, list[str]]:
    """A template for `%` whose fields go by position, and the keys that they had, as in `%(id)d`."""
    keys = [key for key in _PERCENT_KEY.findall(template) if key]
    return _PERCENT_KEY.sub(lambda match: "%" if match[1] else match[0], template), keys


def by_percent(template: str, values: Value) -> str | Text:
    """`template % values`."""
    values = values if type(values) is tuple else (values,)
    if all(type(value) in (str, int, float, bool) for value in values):
        return template % values

    def as_field(match: re.Match[str]) -> str:
        flags, size, letter = match.groups()
        if not letter:
            return "%"
        spec = flags.replace("-", "<") + size + letter.strip("sr").replace("i", "d")
        return f"{{{'!r' * (letter == 'r')}:{spec}}}"

    letters = [letter for *_, letter in _PERCENT_FIELD.findall(template) if letter]
    values = [_as_shown(value, letter) for value, letter in zip(values, letters, strict=False)]
    return by_format(_PERCENT_FIELD.sub(as_field, literally(template).template), *values)


def _as_shown(value: Value, spec: str | None) -> Value:
    """`%d` drops a fraction. And a float may stand for an int of Python's, such as SimPy's `env.now`."""
    is_whole = spec and spec[-1] in "di" and isinstance(value, float) and math.isfinite(value)
    return int(value) if is_whole else value


def pieces(text: Text) -> Iterator[tuple[str, tuple[Value, str, bool] | None]]:
    """Each literal part, with what follows it: a value, its format, and whether it shows as by `repr`."""
    values = iter(text.values)
    for before, name, spec, conversion in string.Formatter().parse(text.template):
        yield before, None if name is None else (next(values), spec or "", conversion == "r")


def has_plain_fields(text: Text) -> bool:
    return all(not (spec or conversion) for _, _, spec, conversion in string.Formatter().parse(text.template))


def decided(text: Text, choice: Value, option: Value) -> Text:
    return Text(text.template, tuple(option if value is choice else value for value in text.values))


def with_numbers_only(text: Text) -> Text:
    """An error is one message, so it only names what `print` would loop over."""
    if all(isinstance(value, Var) for value in text.values):
        return text
    parts: list[Value] = []
    for before, field in pieces(text):
        parts += [before] if field is None else [before, _briefly(*field)]
    return as_text(joined(parts))


def _briefly(value: Value, spec: str, is_quoted: bool) -> Value:
    if isinstance(value, Text):
        return with_numbers_only(value)
    if isinstance(value, tuple):
        return joined(("(", joined([_briefly(item, "", True) for item in value], ", "), ")"))
    if isinstance(value, str):
        return repr(value) if is_quoted else value
    if is_number(value):
        return formatted(value, spec)
    if is_complex(value):
        real, imag = value.attributes.values()
        return joined(("(", real, formatted(imag, "+"), "j)"))
    if is_exception(value):
        return joined(
            (value.attributes["of_class"].value.__name__, _briefly(value.attributes["given"], "", True))
        )
    if isinstance(value, Host) and isinstance(value.value, type):
        return value.value.__name__
    return "None" if value is None else f"<{describe(value)}>"


def in_two_parts(real: Var, imag: Var, spec: str) -> Text:
    """A complex number, which `completed` puts together again."""
    return Text(f"{{:{_REAL}}}{{:{_IMAGINARY}{spec}}}", (real, imag))


def completed(template: str, numbers: Iterable[Any]) -> str:
    """A message's text, once a run has given its numbers."""
    parts: list[str] = []
    real: Any = 0.0
    for before, field in pieces(Text(template, tuple(numbers))):
        number: Any
        number, spec, _ = field or ("", "", False)
        if spec == _REAL:
            real, number, spec = number, "", ""
        elif spec.startswith(_IMAGINARY):
            number, spec = complex(real, number), spec.removeprefix(_IMAGINARY)
        parts += [before, format(_as_shown(number, spec), spec)]
    return "".join(parts)


def message(text: Text, location: Location | None) -> Message:
    return Message(text.template, tuple(map(type_of, text.values)), location)
