# mypy: disable-error-code="empty-body"
"""What SimPy's handles need to know about types. `stand_ins/simulations.py` says what each means."""

from typing import Any


def shared_layout(key: Any) -> Any:
    """The program's one layout for a string, or for the function behind a generator."""


def inner_layout(layout: Any, name: str) -> Any:
    """A second layout that goes wherever the first does."""


def merge_layouts(first: Any, second: Any) -> None:
    """Make the two one."""


def mark(layout: Any, name: str) -> None:
    """Make `has_field` true throughout the program. It takes no cell."""


def note_number(layout: Any, name: str, number: Any) -> Any:
    """The number, with a bool as an int. The layout learns its type, though the core holds it as a float."""


def as_noted(layout: Any, name: str, number: float) -> Any:
    """A float of the core's, as an int if only ints were noted."""


def is_timeout_private() -> bool:
    """Whether a process has `yield env.timeout(...)` here, so that the model never holds the event."""


def is_yield_discarded() -> bool:
    """Whether the user's `yield` is a statement of its own, so that its value's type need not be known."""


def is_exception(value: Any) -> bool:
    """Whether it is one that the model made or caught."""
