"""Sees the PTX of each kernel that is loaded. The driver itself is only handed machine code."""

import contextlib
import functools
import importlib.abc
import importlib.util
import re
import sys
import threading
from collections.abc import Iterator
from typing import NamedTuple

from . import double


class Kernel(NamedTuple):
    name: str
    ptx: str


_kernels: list[Kernel] = []
_last = threading.local()


def loaded_kernels() -> list[Kernel]:
    """Every kernel loaded so far, once for each device that loaded it. Works on hardware too."""
    return list(_kernels)


@contextlib.contextmanager
def record_kernels() -> Iterator[list[Kernel]]:
    """A list that, after the block, holds the kernels loaded in it. Works on hardware too."""
    start, kernels = len(_kernels), []
    try:
        yield kernels
    finally:
        kernels.extend(_kernels[start:])


def load_ptx(ptx: str):
    """Assemble and load PTX text on the current device, and return its entry as a `cuda.core.Kernel`."""
    from cuda.core import Linker, LinkerOptions, ObjectCode
    from numba import cuda

    major, minor = cuda.current_context().device.compute_capability
    options = LinkerOptions(arch=f"sm_{major}{minor}")
    cubin = Linker(ObjectCode.from_ptx(ptx.encode()), options=options).link("cubin")
    name = re.search(r"\.entry\s+([\w$]+)", ptx)[1]
    _before_load(Kernel(name, ptx), bytes(cubin.code))
    return cubin.get_kernel(name)


def watch() -> None:
    """Watch numba-cuda's loads and gpusim's, without paying for an import in a process that never uses it."""
    for name, patch in (
        ("numba.cuda.codegen", _patch_numba),
        ("gpusim.runtime.backends.cuda.driver", _patch_gpusim),
    ):
        if name in sys.modules:
            patch(sys.modules[name])
        else:
            sys.meta_path.insert(0, _PatchOnImport(name, patch))


class _PatchOnImport(importlib.abc.MetaPathFinder):
    def __init__(self, name, patch):
        self.name, self.patch = name, patch

    def find_spec(self, name, path, target=None):
        if name != self.name:
            return None
        sys.meta_path.remove(self)
        spec = importlib.util.find_spec(name)
        execute = spec.loader.exec_module

        def execute_and_patch(module):
            execute(module)
            self.patch(module)

        spec.loader.exec_module = execute_and_patch
        return spec


def _patch_numba(codegen) -> None:
    load = codegen.CUDACodeLibrary.get_cufunc

    @functools.wraps(load)
    def get_cufunc(library):
        if codegen.devices.get_context().device.id not in library._cufunc_cache:
            # With link-time optimisation, the machine code comes from the linker's PTX.
            ptx = library.get_lto_ptx().rstrip("\0") if library._lto else library.get_asm_str()
            _before_load(Kernel(library._entry_name, ptx), bytes(library.get_cubin().code))
        return load(library)

    codegen.CUDACodeLibrary.get_cufunc = get_cufunc


def _patch_gpusim(driver) -> None:
    load = driver.load

    @functools.wraps(load)
    def load_binary(context, binary):
        # What numba-cuda has just compiled, it has also loaded.
        if getattr(_last, "cubin", None) != binary.cubin:
            _before_load(Kernel(binary.name, binary.ptx), binary.cubin)
        _last.cubin = None
        return load(context, binary)

    driver.load = load_binary


def _before_load(kernel: Kernel, cubin: bytes) -> None:
    _kernels.append(kernel)
    _last.cubin = cubin
    if double.is_loaded():
        double.stage(cubin, kernel.ptx)
