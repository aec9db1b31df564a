"""The base of the objects that describe laws and processes."""

from __future__ import annotations

from typing import Any

import numpy as np


class Frozen:
    """It cannot be changed once made, and shows the arguments that it was made from."""

    _passed_as_arguments = True
    """A model that captures it gets its numbers at run time, so new values do not recompile."""

    _arguments: dict[str, Any]

    def _identity(self) -> dict[str, Any]:
        """What a checkpoint knows it by. The first argument tells apart the forms of one class."""
        return {"form": (type(self).__name__, next(iter(self._arguments), None)), **self._arguments}

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"a {type(self).__name__} cannot be changed; make a new one")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __repr__(self) -> str:
        with np.printoptions(threshold=8):
            listed = ", ".join(f"{name}={value!r}" for name, value in self._arguments.items())
        return f"{type(self).__name__}({listed})"
