"""The registers and memory of one warp's 32 threads, read and written by the text of an operand."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable

import numpy as np

WARP = 32
LOW_32 = np.uint64(2**32 - 1)
LANES = np.arange(WARP, dtype=np.uint64)
ZERO, TRUE = np.zeros(WARP, np.uint64), np.ones(WARP, bool)

_REGISTER = re.compile(r"(U?R)(\d+)")
_CONSTANT = re.compile(r"c\[(\w+)\]\[(.+)\]")


class Unsupported(Exception):
    """The code has an instruction or an operand that the interpreter lacks."""


class Memory:
    """A device's global memory."""

    def __init__(self, reserved: int = 2**20, size: int = 2**28) -> None:
        """The first bytes are kept for the tables of the kernel that is running."""
        self.cells, self.used = np.zeros(size, np.uint8), reserved

    def allocate(self, size: int) -> int:
        address, self.used = self.used, self.used + -(-max(size, 1) // 256) * 256
        return address


@functools.cache
def following(register: str, step: int = 1) -> str:
    """Wide values take registers in a row."""
    match = _REGISTER.fullmatch(register)
    return f"{match[1]}{int(match[2]) + step}" if match else register


def is_predicate(operand: str) -> bool:
    return operand.lstrip("!U").startswith("P")


class Threads:
    """A register is an array of 32-bit values, held in 64 bits. Writes reach only the `active` threads."""

    def __init__(self, banks: dict[int, np.ndarray], memory: Memory, stack: int, block: int, first: int):
        self.banks, self.memory, self.active = banks, memory, TRUE
        self.local, self.local_starts = np.zeros(WARP * stack, np.uint8), LANES * np.uint64(stack)
        self.values = {"PT": TRUE, "UPT": TRUE, "RZ": ZERO, "URZ": ZERO, "SRZ": ZERO}
        self.values["SR_LANEID"] = LANES
        self.values |= {"SR_TID.X": LANES + np.uint64(first), "SR_CTAID.X": ZERO + np.uint64(block)}

    def flag(self, operand: str) -> np.ndarray:
        value = self.values.get(operand.lstrip("!"), ~TRUE)
        return ~value if operand[0] == "!" else value

    def word(self, operand: str) -> np.ndarray:
        if (value := self.values.get(operand)) is not None:
            return value
        if operand[0] == "~":
            return self.word(operand[1:]) ^ LOW_32
        if operand[0] == "-":
            return -self.word(operand[1:]) & LOW_32
        if operand.startswith("0x"):
            return self.values.setdefault(operand, ZERO + np.uint64(int(operand, 16)))
        if match := _CONSTANT.fullmatch(operand):
            return self._constant(match, 0)
        if _REGISTER.fullmatch(operand):
            return ZERO
        raise Unsupported(f"the operand {operand}")

    def pair(self, operand: str) -> np.ndarray:
        if operand[0] in "-~":
            return ~self.pair(operand[1:]) + np.uint64(operand[0] == "-")
        if match := _CONSTANT.fullmatch(operand):
            return self._constant(match, 0) | self._constant(match, 1) << 32
        if operand.startswith("0x"):
            return self.word(operand)
        return self.word(operand) | self.word(following(operand)) << 32

    def single(self, operand: str) -> np.ndarray:
        return self._real(operand, np.float32, lambda name: self.word(name).astype(np.uint32))

    def double(self, operand: str) -> np.ndarray:
        return self._real(operand, np.float64, self.pair)

    def address(self, operand: str) -> np.ndarray:
        """A sum in brackets, such as `desc[UR4][R2.64+0x8]`."""
        total = ZERO
        for term in operand.rpartition("[")[2].rstrip("]").split("+"):
            if "0x" in term:
                total = total + np.uint64(int(term, 16) % 2**64)
            elif term.endswith(".64") or (term.startswith("UR") and ".U32" in operand):
                total = total + self.pair(term.removesuffix(".64"))
            else:
                total = total + self.word(term.removesuffix(".U32"))
        return total

    def put_flag(self, name: str, value: np.ndarray) -> None:
        if not name.endswith("T"):
            self.values[name] = (
                value if self.active is TRUE else np.where(self.active, value, self.flag(name))
            )

    def put(self, name: str, value: np.ndarray) -> None:
        if not name.endswith("Z"):
            value = value & LOW_32
            self.values[name] = (
                value if self.active is TRUE else np.where(self.active, value, self.word(name))
            )

    def put_pair(self, name: str, value: np.ndarray) -> None:
        self.put(name, value)
        self.put(following(name), value >> 32)

    def put_real(self, name: str, value: np.ndarray) -> None:
        if value.dtype == np.float64:
            self.put_pair(name, value.view(np.uint64))
        else:
            self.put(name, value.view(np.uint32).astype(np.uint64))

    def _constant(self, match: re.Match[str], step: int) -> np.ndarray:
        cells = (self.address(match[2]) & LOW_32) // 4 + np.uint64(step)
        return self.banks[int(match[1], 16)][np.where(self.active, cells, 0)]

    def _real(self, operand: str, dtype: type, bits: Callable[[str], np.ndarray]) -> np.ndarray:
        if operand[0] == "-":
            return -self._real(operand[1:], dtype, bits)
        if operand[0] == "|":
            return abs(self._real(operand[1:-1], dtype, bits))
        if operand[0] in "RUc":
            return bits(operand).view(dtype)
        return np.full(WARP, float(operand.replace("QNAN", "NAN")), dtype)
