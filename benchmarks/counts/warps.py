"""Runs a kernel's machine code warp by warp, and counts the instructions that are issued."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from benchmarks.counts.collectives import COLLECTIVES, mask_of
from benchmarks.counts.operations import execute, width_of
from benchmarks.counts.sass import INSTRUCTION_BYTES, Binary, Instruction
from benchmarks.counts.threads import TRUE, WARP, Memory, Threads

SECTOR_BYTES = 32
FIRST_PARAMETER = {80: 0x160, 90: 0x210}
_BLOCK_SIZE, _GRID_SIZE, _STACK_TOP = 0x0, 0xC, 0x28


@dataclass
class Profile:
    issued: Counter[int] = field(default_factory=Counter)
    """By address, how often a warp issued an instruction, for however many of its threads."""
    stored_bytes: int = 0
    stored_sectors: Counter[int] = field(default_factory=Counter)
    """For each 32-byte sector of global memory, how many stores touched it."""

    @property
    def coalescing(self) -> float:
        """1 if each store fills every sector that it touches."""
        return self.stored_bytes / (SECTOR_BYTES * self.stored_sectors.total())

    def bytes_touched(self, addresses: range) -> int:
        """By the stores to one array."""
        sectors = range(addresses.start // SECTOR_BYTES, addresses[-1] // SECTOR_BYTES + 1)
        return SECTOR_BYTES * sum(self.stored_sectors[sector] for sector in sectors)


def launch(binary: Binary, memory: Memory, grid: tuple[int, int], parameters: bytes, into: Profile) -> None:
    """`grid` is the number of blocks, and of threads in each."""
    blocks, threads = grid
    header = np.zeros(FIRST_PARAMETER[binary.capability] // 4, np.uint32)
    header[[_BLOCK_SIZE // 4, _GRID_SIZE // 4, _STACK_TOP // 4]] = threads, blocks, binary.local_bytes
    contents = {**binary.banks, 0: header.tobytes() + parameters}
    banks = {number: np.frombuffer(data, np.uint32).astype(np.uint64) for number, data in contents.items()}
    memory.cells[: len(binary.tables)] = np.frombuffer(binary.tables, np.uint8)
    with np.errstate(all="ignore"):
        for block in range(blocks):
            for first in range(0, threads, WARP):
                _Warp(binary, Threads(banks, memory, binary.local_bytes, block, first), into).run()


class _Warp:
    """Threads that part at a branch run in turn, lowest address first, and wait for each other at BSYNC."""

    def __init__(self, binary: Binary, threads: Threads, profile: Profile) -> None:
        self.code, self.threads, self.profile = binary.code, threads, profile
        self.groups = {0: TRUE}
        self.barriers: dict[str, np.ndarray] = {}

    def run(self) -> None:
        while self.groups:
            address = min(self.groups, key=lambda address: (self._waits(address), address))
            self.profile.issued[address] += 1
            self._step(self.code[address], self.groups.pop(address))

    def _waits(self, address: int) -> bool:
        if self.code[address].opcode != "BSYNC":
            return False
        members = self.barriers[self.code[address].operands[0]]
        return any((members & group).any() for at, group in self.groups.items() if at != address)

    def _send(self, group: np.ndarray, address: int) -> None:
        if address in self.groups:
            group = group | self.groups[address]
        if group is TRUE or group.all():
            self.groups[address] = TRUE
        elif group.any():
            self.groups[address] = group

    def _step(self, instruction: Instruction, group: np.ndarray) -> None:
        threads, opcode, operands = self.threads, instruction.opcode, instruction.operands
        active = group & threads.flag(instruction.guard) if instruction.guard else group
        if opcode == "BRA" and "DIV" in instruction.modifiers:
            # It is taken if the mask names a thread that is elsewhere.
            active = active & (threads.word(operands[0]) & ~mask_of(group) != 0)
        elif opcode in ("BRA", "BREAK") and len(operands) == 2:
            active = active & threads.flag(operands[0])
        threads.active = active
        if opcode in ("BRA", "CALL"):
            self._send(active, int(operands[-1], 16))
        elif opcode == "RET":
            targets = threads.word(operands[0])
            for target in np.unique(targets[active]):
                self._send(active & (targets == target), int(target))
        elif opcode == "BSSY":
            self.barriers[operands[0]] = active
        elif opcode == "BREAK":
            self.barriers[operands[-1]] = self.barriers[operands[-1]] & ~active
        elif opcode in COLLECTIVES:
            COLLECTIVES[opcode](threads, instruction.modifiers, *operands)
        elif opcode not in ("EXIT", "BSYNC", "NOP", "YIELD", "WARPSYNC") and (active is TRUE or active.any()):
            if opcode == "STG":
                self._note_store(instruction)
            execute(threads, instruction)
        leaves = opcode in ("BRA", "CALL", "RET", "EXIT")
        self._send(group & ~active if leaves else group, instruction.address + INSTRUCTION_BYTES)

    def _note_store(self, instruction: Instruction) -> None:
        addresses = self.threads.address(instruction.operands[0])[self.threads.active]
        self.profile.stored_bytes += width_of(instruction.modifiers) * len(addresses)
        self.profile.stored_sectors.update(np.unique(addresses // SECTOR_BYTES).tolist())
