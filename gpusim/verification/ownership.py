"""Tells the user's code from a library's."""

from __future__ import annotations

import functools
import sys
from pathlib import PurePath
from typing import Any

_LIBRARIES = sys.stdlib_module_names | {"gpusim", "numpy", "scipy", "pandas", "numba"}
_INSTALLED = frozenset({"site-packages", "dist-packages"})


class Ownership:
    """What is installed is a library, unless the model comes from that package."""

    def __init__(self, model: Any) -> None:
        while isinstance(model, functools.partial):
            model = model.func
        self.home = str(getattr(model, "__module__", None))

    def is_users(self, module: Any) -> bool:
        """By a module's name."""
        package = str(module).partition(".")[0]
        if module == self.home or package in _LIBRARIES:
            return module == self.home
        file = getattr(sys.modules.get(module), "__file__", None) or ""
        return package == self.home.partition(".")[0] or _INSTALLED.isdisjoint(PurePath(file).parts)
