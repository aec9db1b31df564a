"""Compiling again and again leaves nothing behind."""

import ctypes
import gc

import pytest

import gpusim as gs
from gpusim.compiler import program

_FIELDS = "arena ordblks smblks hblks hblkhd usmblks fsmblks uordblks fordblks keepcost"


class HeapUse(ctypes.Structure):
    _fields_ = tuple((name, ctypes.c_size_t) for name in _FIELDS.split())


def bytes_in_use():
    """By glibc's own count, which is exact where the resident size moves in steps."""
    mallinfo = getattr(ctypes.CDLL(None), "mallinfo2", None) or pytest.skip("This test needs glibc 2.33.")
    mallinfo.restype = HeapUse
    gc.collect()
    use = mallinfo()
    return use.uordblks + use.hblkhd


@pytest.mark.slow
def test_memory_is_flat_over_changes_to_a_captured_number(monkeypatch):
    monkeypatch.setenv("GPUSIM_CACHE_DIR", "")
    monkeypatch.setenv("GPUSIM_LANES", "8")
    monkeypatch.setattr(program, "MOST_CACHED_VARIANTS", 2)

    def run(shift):
        assert abs(gs.replicate(lambda rng: rng.random() + shift, 100, seed=1).mean().value - shift) < 1

    for shift in range(5):
        run(shift + 0.5)
    before = bytes_in_use()
    for shift in range(5, 25):
        run(shift + 0.5)
    assert (bytes_in_use() - before) / 20 < 20_000
