"""Instances of users' classes, and the small objects of `functools` and `operator`."""

from typing import Any

from gpusim.kernels.intrinsics import Record
from gpusim.kernels.python.sequences import checked_index


class Object(Record):
    """The compiler makes it, from `of_class`, a `layout` and an `address`, and finds its attributes."""

    interchangeable = True


class Super(Record):
    noun = "`super()`"
    interchangeable = True

    def __init__(self, after: Any, owner: Any) -> None:
        self.after, self.owner = after, owner


class Traceback(Record):
    """It only tells `__exit__` that there is one."""

    noun = "a traceback"
    interchangeable = True


class Partial(Record):
    """The compiler calls it."""

    noun = "a function"
    interchangeable = True
    public = ()

    def __init__(self, function: Any, /, *given: Any, **named: Any) -> None:
        # As a dict they would move to the heap when it is stored, where their names are not constant.
        keywords: Any = named
        self.function, self.given, self.names, self.held = function, given, keywords.names, keywords.held


class ItemGetter(Record):
    noun = "a function"
    interchangeable = True
    public = ()

    def __init__(self, *keys: Any) -> None:
        self.keys = keys

    def __call__(self, owner: Any) -> Any:
        found = tuple([self.read(owner, key) for key in self.keys])
        return found[0] if len(found) == 1 else found

    def read(self, owner: Any, key: Any) -> Any:
        return owner[
            checked_index(key, len(owner)) if isinstance(owner, tuple) and isinstance(key, int) else key
        ]


class AttributeGetter(ItemGetter):
    def read(self, owner: Any, key: Any) -> Any:
        for name in key.split("."):
            owner = getattr(owner, name)
        return owner
