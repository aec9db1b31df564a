"""Builds C into shared objects, cached by content in a folder that processes can share."""

import functools
import hashlib
import os
import platform
import subprocess
import tempfile
from pathlib import Path

_SOURCES = Path(__file__).parent / "c"
_FLAGS = (
    *("-std=gnu11", "-shared", "-fPIC", "-pipe", "-Werror=implicit-function-declaration"),
    *("-ffp-contract=off", "-fno-math-errno", "-fwrapv", "-fno-strict-aliasing", "-fno-stack-protector"),
)


def driver() -> Path:
    source = "".join(f'#include "{path.name}"\n' for path in sorted(_SOURCES.glob("*.c")))
    flags = ("-O2", "-D_GNU_SOURCE", "-pthread", "-Wl,-soname,libcuda.so.1,-Bsymbolic-functions")
    return _build(source, flags)


def module(source: str) -> Path:
    return _build(source, ("-O1", *_fma_flags()))


def _build(source: str, flags: tuple[str, ...]) -> Path:
    key = hashlib.sha256(repr((_toolchain(), _FLAGS, flags, source)).encode()).hexdigest()
    target = _cache_folder() / f"{key[:32]}.so"
    if not target.exists():
        with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
            built = Path(scratch, target.name)
            command = ["gcc", *_FLAGS, *flags, "-I", _SOURCES, "-xc", "-", "-o", built, "-lm", "-ldl"]
            result = subprocess.run(command, input=source, text=True, capture_output=True)
            if result.returncode:
                raise RuntimeError(f"gcc failed:\n{result.stderr[:4000]}")
            built.replace(target)  # Atomic, so that no process sees half a file.
    return target


def _cache_folder() -> Path:
    folder = Path(tempfile.gettempdir(), f"gpusim-rig-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    if folder.lstat().st_uid != os.getuid():
        raise RuntimeError(f"{folder} belongs to another user, so the code in it cannot be trusted")
    return folder


@functools.cache
def _toolchain() -> str:
    """A digest of everything besides the source and flags that decides what gcc builds."""
    digest = hashlib.sha256(subprocess.check_output(["gcc", "--version"]) + platform.machine().encode())
    for path in sorted(_SOURCES.glob("*.[ch]")):
        digest.update(path.read_bytes())
    return digest.hexdigest()


@functools.cache
def _fma_flags() -> tuple[str, ...]:
    """Only for speed: without the instruction, libm gives the same bits."""
    has_fma = platform.machine() == "x86_64" and "fma" in Path("/proc/cpuinfo").read_text().split()
    return ("-mfma",) if has_fma else ()
