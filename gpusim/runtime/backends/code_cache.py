"""Compiled code on disk. It only ever saves time: whatever is wrong with an entry, it is compiled again."""

from __future__ import annotations

import contextlib
import hashlib
import os
import tempfile
from pathlib import Path

LARGEST_CACHE = 2**29
# Listing the folder is slow, so only one write in this many looks at its size.
WRITES_BETWEEN_TRIMS = 64
_SUFFIX = ".gpusim-code"
_DIGEST_SIZE = 32


def folder() -> Path | None:
    """`GPUSIM_CACHE_DIR`, or the user's cache folder. An empty setting turns the cache off."""
    if (setting := os.environ.get("GPUSIM_CACHE_DIR")) is not None:
        return Path(setting) if setting else None
    # A bare checkout may lack the package. With no home folder, it raises or gives a path with a "~".
    try:
        from platformdirs import user_cache_path

        place = user_cache_path("gpusim", appauthor=False, opinion=False)
    except (ImportError, RuntimeError):
        return None
    return place if place.is_absolute() else None


def key_of(*parts: object) -> str:
    """The parts are the whole of a compiler's input: the code, the target, the options and its version."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _seal(key: str, code: bytes) -> bytes:
    return hashlib.sha256(key.encode() + code).digest()


def load(key: str) -> bytes | None:
    if (place := folder()) is None:
        return None
    try:
        with open(place / (key + _SUFFIX), "rb") as file:
            # The entry is about to run as code, so another user must not have planted it.
            if hasattr(os, "getuid") and os.fstat(file.fileno()).st_uid not in (os.getuid(), 0):
                return None
            seal, code = file.read(_DIGEST_SIZE), file.read()
    except OSError:
        return None
    return code if seal == _seal(key, code) else None


def save(key: str, code: bytes) -> None:
    """An entry appears whole or not at all, so processes can share the folder without locks."""
    if (place := folder()) is None:
        return
    with contextlib.suppress(OSError):
        place.mkdir(mode=0o700, parents=True, exist_ok=True)
        descriptor, unfinished = tempfile.mkstemp(_SUFFIX, "unfinished-", place)
        try:
            with open(descriptor, "wb") as file:
                file.write(_seal(key, code) + code)
            os.replace(unfinished, place / (key + _SUFFIX))
        except OSError:
            os.unlink(unfinished)
        if int(key, 16) % WRITES_BETWEEN_TRIMS == 0:
            _trim(place)


def _trim(place: Path) -> None:
    """Keep the newest entries that fit."""
    entries = [(path.stat(), path) for path in place.glob("*" + _SUFFIX)]
    total = 0
    for status, path in sorted(entries, key=lambda entry: -entry[0].st_mtime):
        total += status.st_size
        if total > LARGEST_CACHE:
            path.unlink(missing_ok=True)
