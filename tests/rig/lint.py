"""Finds PTX whose results on a GPU need not be the bits that the CPU computes."""

import re
from collections import Counter

from .ptx import strip_comments

# Not the parser: the lint must also read PTX that the rig cannot run.
_MNEMONIC = re.compile(r"(?<![\w$%.])[a-z][a-z0-9]*(?:\.[\w:]+)+")
_FLOAT = re.compile(r"b?f(16|32|64)(x2)?")
_ROUNDINGS = {"rn", "rz", "rm", "rp"}


def problems(ptx: str) -> list[str]:
    """One sentence for each kind of offending instruction."""
    counts = Counter(_MNEMONIC.findall(strip_comments(ptx)))
    return [f"{name} ({count}x) {reason}" for name, count in counts.items() if (reason := _objection(name))]


def _objection(mnemonic: str) -> str | None:
    opcode, *suffixes = mnemonic.split(".")
    if not any(map(_FLOAT.fullmatch, suffixes)):
        return None
    if "approx" in suffixes or "full" in suffixes:
        return "is not correctly rounded"
    if "ftz" in suffixes:
        return "flushes subnormals to zero"
    if opcode in ("mul", "mad") and _ROUNDINGS.isdisjoint(suffixes):
        return "has no rounding suffix, so ptxas may fuse it with an addition"
    if opcode in ("atom", "red"):
        return "depends on the order of the threads"
    return None
