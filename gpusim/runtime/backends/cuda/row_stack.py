"""Lets numba-cuda 0.30 compile under NumPy 2.5, for gpusim's kernels and for a user's own.

One of its modules names `np.row_stack`, which NumPy has dropped. The name is lent while that module loads.
"""

from __future__ import annotations

import importlib.abc
import importlib.util
import sys
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

import numpy as np

_MODULE = "numba.cuda.np.arrayobj"
_REDIRECTOR = "_numba_cuda_redirector"


class _Lender(importlib.abc.MetaPathFinder):
    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        if name != _MODULE or "row_stack" in vars(np):
            return None
        spec: Any = PathFinder.find_spec(name, path)
        execute = spec.loader.exec_module

        def execute_with_name(module: ModuleType) -> None:
            # Not `np.vstack` itself, which would then have two overloads.
            vars(np)["row_stack"] = lambda arrays: np.vstack(arrays)
            try:
                execute(module)
            finally:
                del vars(np)["row_stack"]

        spec.loader.exec_module = execute_with_name
        return spec


def _put_numba_cuda_in_place() -> None:
    """A .pth file makes it `numba.cuda`, in place of Numba's own. Python runs none from PYTHONPATH."""
    if "numba.cuda" not in sys.modules and importlib.util.find_spec(_REDIRECTOR):
        importlib.import_module(_REDIRECTOR)


def lend_when_needed() -> None:
    _put_numba_cuda_in_place()
    sys.meta_path.insert(0, _Lender())
