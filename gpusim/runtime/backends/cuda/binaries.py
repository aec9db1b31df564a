"""A program's machine code for a GPU, from the disk cache or else from the compiler."""

from __future__ import annotations

import functools
import os
import pickle

import numba
import numba_cuda
from cuda import pathfinder
from llvmlite import ir

from gpusim.compiler.activity import compiling
from gpusim.compiler.llvm.basics import Target
from gpusim.compiler.llvm.kernel import emit_wave
from gpusim.compiler.program import Program
from gpusim.runtime.backends import code_cache
from gpusim.runtime.backends.cuda.driver import Binary
from gpusim.version import VERSION

HEADER = ("workers", "threads", "workspace", "status", "overflow")
"""The words that come before a program's arguments."""
# Kernel parameters are limited to 4 KB. Any more arguments are read from device memory, at `overflow`.
MOST_ARGUMENTS = 256


def parameter_count(program: Program) -> int:
    return len(HEADER) + min(program.argument_count, MOST_ARGUMENTS)


@functools.cache
def toolkit() -> list[tuple[str, int, int]]:
    """The files of the compiler and the assembler. NVVM's own version is the same in many toolkits."""
    paths = [pathfinder.load_nvidia_dynamic_lib(name).abs_path for name in ("nvvm", "nvJitLink")]
    return [(path, os.path.getsize(path), os.stat(path).st_mtime_ns) for path in paths]


def binary_of(program: Program, capability: tuple[int, int]) -> Binary:
    """The GPU's context must be current."""
    module = ir.Module()
    emit_wave(module, program, Target(is_gpu=True), "gpusim_wave")
    tools = (VERSION, numba.__version__, numba_cuda.__version__, toolkit())
    settings = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_"))
    key = code_cache.key_of(str(module), capability, tools, settings)
    if saved := code_cache.load(key):
        return Binary(*pickle.loads(saved))
    from gpusim.runtime.backends.cuda.compiling import compile_kernel

    with compiling():
        binary = compile_kernel(program)
    code_cache.save(key, pickle.dumps(tuple(binary)))
    return binary
