"""Loads the driver double into this process and hands it kernels."""

import ctypes
import os

from . import build
from .translation import translate

_library: ctypes.CDLL | None = None


def load() -> None:
    """Later requests for libcuda.so.1 find the double, because the loader matches sonames first."""
    global _library
    try:
        ctypes.CDLL("libcuda.so.1", mode=os.RTLD_NOLOAD)
    except OSError:
        # Global, because kernels call back into the double.
        _library = ctypes.CDLL(str(build.driver()), mode=os.RTLD_GLOBAL)
    else:
        raise RuntimeError("libcuda.so.1 is already loaded: call tests.rig.install() before using CUDA")


def is_loaded() -> bool:
    return _library is not None


def library() -> ctypes.CDLL:
    if _library is None:
        raise RuntimeError("this needs the driver double, which is not in use: check tests.rig.active()")
    return _library


def stage(cubin: bytes, ptx: str) -> None:
    """Make the double run `ptx` in place of `cubin`, which this thread must load next."""
    path = build.module(translate(ptx))
    if library().rig_stage_module(cubin, ctypes.c_size_t(len(cubin)), os.fsencode(path)):
        raise RuntimeError(f"the driver double could not load {path}")
