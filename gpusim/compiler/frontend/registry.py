"""The table of functions whose calls the compiler handles by itself."""

from collections.abc import Callable
from typing import Any

from gpusim.compiler.frontend.values import Value

Handler = Callable[..., Value]
"""It takes the tracer, and then the call's arguments."""

INTRINSICS: dict[int, Handler] = {}
TRUSTED: dict[int, Handler] = {}
"""The forms that device code in `gpusim.kernels` gets instead, when it names a builtin.

One that gives NotImplemented leaves the call to the library.
"""


def implements(*targets: Any, table: dict[int, Handler] = INTRINSICS) -> Callable[[Handler], Handler]:
    def register(handler: Handler) -> Handler:
        table.update({id(target): handler for target in targets})
        return handler

    return register
