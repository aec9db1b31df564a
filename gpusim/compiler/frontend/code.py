"""A function's code, in a form that does not depend on the version of Python."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

JUMPS = ("jump", "jump_if_true", "jump_if_false")
ENDINGS = (*JUMPS, "return", "raise", "reraise", "unsupported")
VARIABLE_USES = ("load", "store", "delete")


class Catch(NamedTuple):
    """Where an instruction's exception goes, and how many values stay under it on the stack."""

    target: int
    depth: int


class Instruction(NamedTuple):
    operation: str
    argument: Any
    line: int
    span: Any = None
    """Where its source begins and ends, if that is known."""
    catch: Catch | None = None


class Signature(NamedTuple):
    positional: tuple[str, ...]
    keyword_only: tuple[str, ...] = ()
    more_positional: str | None = None
    more_keywords: str | None = None
    positional_only: int = 0
    """How many parameters come before a `/`."""


@dataclass(frozen=True, eq=False, repr=False)
class Code:
    name: str
    file: str
    signature: Signature
    free: tuple[str, ...]
    """The variables that it takes from the functions around it."""
    shared: tuple[str, ...]
    """Its own variables that the functions inside it use."""
    instructions: list[Instruction]
    """A jump's argument, and the target of a catch, is an index into these."""
    is_generator: bool

    @property
    def inner(self) -> list[Code]:
        """The functions that it makes."""
        return [each.argument for each in self.instructions if each.operation == "make_function"]
