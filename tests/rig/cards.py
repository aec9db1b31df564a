"""The cards that the driver double can report."""

import contextlib
import ctypes
import gc
from typing import NamedTuple
from unittest import mock

from . import double

GIB = 2**30


class Card(NamedTuple):
    name: bytes
    bytes: int
    multiprocessors: int
    threads_per_multiprocessor: int
    has_watchdog: bool
    float64_ratio: int
    capability: int
    is_uneven: bool = False
    """Whether the second device has one more multiprocessor."""

    @property
    def resident_threads(self) -> int:
        return self.multiprocessors * self.threads_per_multiprocessor


CARDS = {
    "1": Card(b"Small", 4 * GIB, 2, 2048, False, 2, 80, is_uneven=True),
    "h100": Card(b"NVIDIA H100 80GB HBM3", 79 * GIB, 132, 2048, False, 2, 90),
    "rtx4060": Card(b"NVIDIA GeForce RTX 4060", 8 * GIB, 24, 1536, True, 64, 89),
}


class _Record(ctypes.Structure):
    _fields_ = (
        ("name", ctypes.c_char * 64),
        ("bytes", ctypes.c_uint64),
        *((name, ctypes.c_int) for name in Card._fields[2:]),
    )


def named(name: str) -> Card:
    if name not in CARDS:
        raise ValueError(f"GPUSIM_TEST_RIG must be one of {', '.join(CARDS)}, not {name!r}")
    return CARDS[name]


def current() -> Card:
    record = _Record.in_dll(double.library(), "rig_card")
    return Card(*(getattr(record, field) for field in Card._fields))


def insert(card: Card) -> None:
    """Libraries remember what a device said when they opened it."""
    record = _Record.in_dll(double.library(), "rig_card")
    for field, value in card._asdict().items():
        setattr(record, field, value)


@contextlib.contextmanager
def card(name, **changes):
    """The double reports this card, which gpusim opens anew. Its compute capability stays as it is."""
    from gpusim.runtime import gpus

    before, opened = current(), {}
    insert(named(name)._replace(capability=before.capability, **changes))
    try:
        with mock.patch.object(gpus, "_verdicts", opened):
            yield current()
    finally:
        gc.collect()
        for gpu in opened.values():
            gpu.pool.trim(0)
        insert(before)
