"""A checkpoint's file: its format, its atomic replacement and its lock. docs/long-runs.md has the format."""

from __future__ import annotations

import hashlib
import json
import math
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from gpusim.errors import CheckpointError

FORMAT, FORMAT_WITH_TALLIES = 1, 2
_FIRST_LINE = re.compile(rb"gpusim checkpoint (\d{1,9})\n")
_NUMBER = np.dtype("<f8")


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
    """The sole right to write `path`, among threads and processes. It ends if the process is killed."""
    from filelock import FileLock, Timeout  # Its import is slow, and most jobs have no checkpoint.

    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise CheckpointError(f"cannot write the checkpoint {path}: it is read-only")
    # A soft lock is only a file, which would outlive a killed run.
    lock = FileLock(f"{path}.lock", fallback_to_soft=False)
    try:
        os.stat(os.path.dirname(path))  # filelock would create a missing folder, which may be a typo.
        lock.acquire(blocking=False)
    except Timeout:
        raise CheckpointError(f"the checkpoint {path} is in use by another run") from None
    except OSError as error:
        raise CheckpointError(f"cannot write the checkpoint {path}: {error.strerror}") from error
    try:
        yield
    finally:
        # Delete it while it is still held, so that it cannot be the next run's lock that goes.
        with suppress(OSError):
            os.unlink(lock.lock_file)
        lock.release()
