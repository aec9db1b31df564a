"""Turns PTX operands into C expressions. The C types carry the PTX names: u32, s64, f64, pred."""

import re
from collections import ChainMap

from ..ptx import UnsupportedPTX

_SPECIAL_REGISTERS = {
    f"%{name}.{axis}": f"rig_thread.{name}[{index}]"
    for name in ("tid", "ntid", "ctaid", "nctaid")
    for index, axis in enumerate("xyz")
} | {"%laneid": "(thread_in_block() % 32)", "%warpid": "(thread_in_block() / 32)", "WARP_SZ": "32"}
_INTEGER = re.compile(r"(-?(?:0[xX][0-9a-fA-F]+|\d+))U?")
_FLOAT = re.compile(r"0[fF][0-9a-fA-F]{8}|0[dD][0-9a-fA-F]{16}")


def width(ptx_type: str) -> int:
    return int(ptx_type[1:])


def is_float(ptx_type: str) -> bool:
    return ptx_type[0] == "f"


def unsigned(ptx_type: str) -> str:
    return f"u{width(ptx_type)}"


def identifier(name: str) -> str:
    """Distinct PTX names stay distinct, and clash with nothing in C. gcc allows `$` in a name."""
    return f"r_{name[1:]}" if name[0] == "%" else f"v_{name}"


class Scope:
    """The names that an instruction can see."""

    def __init__(self, variables: set[str], functions: set[str], branch_targets: dict[str, list[str]]):
        self.registers: ChainMap[str, str] = ChainMap()
        self.variables = variables
        self.functions = functions
        self.branch_targets = branch_targets
        self.address_taken: set[str] = set()

    def read(self, operand: str, as_type: str) -> str:
        """The operand's bits as a value of this type. A wider register is truncated."""
        value, held = self._source(operand)
        if held == as_type:
            return value
        if is_float(held):
            value = f"bits_of_{held}({value})"
        return f"{as_type}_of_bits({value})" if is_float(as_type) else f"(({as_type}){value})"

    def write(self, register: str, as_type: str, value: str) -> str:
        """A statement that stores a value of this type. A wider register gets it extended."""
        if register == "_":
            return ""
        if register not in self.registers:
            raise UnsupportedPTX(f"unknown register {register}")
        held, value = self.registers[register], f"({as_type})({value})"
        if held != as_type:
            if is_float(as_type):
                value = f"bits_of_{as_type}({value})"
            if is_float(held):
                value = f"{held}_of_bits({value})"
        return f"{identifier(register)} = {value};"

    def _source(self, operand: str) -> tuple[str, str]:
        """A C expression and its type."""
        if held := self.registers.get(operand):
            return identifier(operand), held
        if match := _INTEGER.fullmatch(operand):
            return f"({match[1]}ULL)", "u64"
        if _FLOAT.fullmatch(operand):
            return f"0x{operand[2:]}ULL", "u64"
        if operand.startswith("!"):
            return f"(!{self.read(operand[1:], 'pred')})", "pred"
        if operand in _SPECIAL_REGISTERS:
            return _SPECIAL_REGISTERS[operand], "u32"
        name, _, offset = operand.partition("+")
        name = name.removeprefix("generic(").removesuffix(")")
        if name in self.variables:
            self.address_taken.add(name)
            return f"((u64){identifier(name)} + {offset or 0})", "u64"
        raise UnsupportedPTX(f"unknown operand {operand}")
