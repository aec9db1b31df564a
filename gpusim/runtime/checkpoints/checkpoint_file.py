"""A checkpoint's file: its format, its atomic replacement and its lock. docs/long-runs.md has the format."""

from __future__ import annotations

import hashlib
import json
import math
import os
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import numpy as np

from gpusim.errors import CheckpointError

FORMAT, FORMAT_WITH_TALLIES = 1, 2
_FIRST_LINE = re.compile(rb"gpusim checkpoint (\d{1,9})\n")
_NUMBER = np.dtype("<f8")

_holders: dict[str, object] = {}
"""The system's locks keep other processes out. This keeps out other threads."""
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_holders.clear)


def read(path: str) -> tuple[dict[str, Any], list[np.ndarray]] | None:
    """The header and the arrays, or None if there is no file yet."""
    try:
        with open(path, "rb") as file:
            first_line = file.readline(32)
            _check_format(path, first_line)
            text, rest = file.readline(), memoryview(file.read())
    except FileNotFoundError:
        return None
    except OSError as error:
        raise CheckpointError(f"cannot read the checkpoint {path}: {error.strerror}") from error
    digest = hashlib.sha256(first_line + text)
    digest.update(rest[: -digest.digest_size])
    if digest.digest() != rest[-digest.digest_size :]:
        raise CheckpointError(f"the checkpoint {path} is damaged: its checksum is wrong")
    header, arrays = json.loads(text), []
    for shape in header.pop("shapes"):
        arrays.append(np.frombuffer(rest, _NUMBER, math.prod(shape)).reshape(shape))
        rest = rest[arrays[-1].nbytes :]
    return header, arrays


def _check_format(path: str, first_line: bytes) -> None:
    match = _FIRST_LINE.fullmatch(first_line)
    if match is None:
        raise CheckpointError(f"{path} is damaged, or is not a checkpoint; delete it or choose another path")
    if int(match[1]) not in (FORMAT, FORMAT_WITH_TALLIES):
        raise CheckpointError(
            f"the checkpoint {path} has format {int(match[1])}, and this gpusim reads up to "
            f"{FORMAT_WITH_TALLIES}; upgrade gpusim"
        )


def write(path: str, header: dict[str, Any], arrays: Sequence[np.ndarray], number: int = FORMAT) -> None:
    """Under the lock. Whatever goes wrong, `path` has all of its old contents or all of the new.

    `number` is that of the format.
    """
    text = json.dumps({**header, "shapes": [array.shape for array in arrays]})
    numbers = [np.ascontiguousarray(array, _NUMBER).reshape(-1).data for array in arrays]
    draft, digest = f"{path}.draft", hashlib.sha256()
    try:
        with open(draft, "wb") as file:
            for block in (memoryview(f"gpusim checkpoint {number}\n{text}\n".encode()), *numbers):
                digest.update(block)
                file.write(block)
            file.write(digest.digest())
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, path)
    finally:
        with suppress(OSError):
            os.unlink(draft)


@contextmanager
def locked(path: str) -> Iterator[None]:
    """The right to write `path`. The system frees it if the process is killed."""
    in_use = CheckpointError(f"the checkpoint {path} is in use by another run")
    holder = object()
    if _holders.setdefault(path, holder) is not holder:
        raise in_use
    with ExitStack() as release:
        release.callback(_holders.pop, path, None)
        if os.path.exists(path) and not os.access(path, os.W_OK):
            raise CheckpointError(f"cannot write the checkpoint {path}: it is read-only")
        try:
            release.enter_context(_system_lock(f"{path}.lock"))
        except BlockingIOError:
            raise in_use from None
        except OSError as error:
            raise CheckpointError(f"cannot write the checkpoint {path}: {error.strerror}") from error
        yield


@contextmanager
def _system_lock(path: str) -> Iterator[None]:
    while True:
        with open(path, "ab") as file:
            _claim(file.fileno())
            # The last holder may have deleted this file since it was opened.
            if os.path.exists(path) and os.path.samestat(os.fstat(file.fileno()), os.stat(path)):
                try:
                    yield
                finally:
                    with suppress(OSError):
                        os.unlink(path)
                return


def _claim(descriptor: int) -> None:
    """A forked child does not inherit these locks, so an orphaned worker cannot block a resume."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except PermissionError:
        raise BlockingIOError from None
