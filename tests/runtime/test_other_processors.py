"""The kernels compile for Arm and for other systems, and leave no arithmetic to a system's library."""

import re
from unittest import mock

import pytest
from llvmlite import binding

from gpusim.cli import cases
from gpusim.generator import cursors
from gpusim.runtime.backends import code_cache, machine

pytestmark = pytest.mark.slow

TARGETS = {
    "aarch64-unknown-linux-gnu": ("generic", "+neon,+fp-armv8"),
    "arm64-apple-darwin": ("apple-m1", ""),
    "x86_64-pc-windows-msvc": ("haswell", "+avx2,+fma"),
}
# A fill, a law that rejects, another engine, all the math, and a reduce with arrays and branches.
CASES = [
    ("laws", "normal(3, 0.5)"),
    ("laws", "normal(3, 0.5, dtype='float32')"),
    ("laws", "poisson(10)"),
    ("engines", "LCG, classic"),
    ("functions", "exp"),
    ("models", "queue"),
]
# These move bytes or probe the stack, so they cannot change a result.
HARMLESS_CALLS = {"memset", "memcpy", "memmove", "bzero", "chkstk"}


@pytest.fixture(scope="module")
def programs():
    # A small array would reuse the kernel that an earlier test had found.
    cursors._wide_philox_draws.cache_clear()
    with mock.patch.object(machine, "entry_point", wraps=machine.entry_point) as entry_point:
        for group, name in CASES:
            cases.GROUPS[group][name]("cpu")
    return list({id(call.args[0]): call.args[0] for call in entry_point.call_args_list}.values())


@pytest.fixture(params=TARGETS)
def triple(request, programs, monkeypatch):
    binding.initialize_all_targets()
    binding.initialize_all_asmprinters()
    monkeypatch.setattr(binding, "get_process_triple", lambda: request.param)
    monkeypatch.setattr(machine, "processor", lambda: TARGETS[request.param])
    monkeypatch.setattr(code_cache, "folder", lambda: None)
    return request.param


def outside_calls(assembly):
    called = re.findall(r"^\s+(?:bl|b|callq?|jmp)\s+([\w.$]+)", assembly, re.M)
    # In the large code model, an address is loaded first.
    called += re.findall(r"(?:#:abs_g\d(?:_nc)?:|movabsq\s+\$)([A-Za-z_][\w.$@]*)", assembly)
    called += re.findall(r"([\w.$]+)@GOTPAGE", assembly)
    defined = re.findall(r"^([\w.$@]+):", assembly, re.M)
    return {name.strip("_") for name in set(called) - set(defined)}


def test_the_kernels_compile_and_call_no_library(programs, triple):
    target, lanes = machine.target_machine(), machine.natural_lanes()
    assert target.triple == triple and len(programs) >= len(CASES)
    # The other systems differ from Linux only in their conventions, so a few kernels show those.
    chosen = programs if "linux" in triple else programs[:3]
    for program, width in [(programs[0], 1), *((each, lanes) for each in chosen)]:
        module = machine.optimise(binding.parse_assembly(str(machine.write_module(program, width))), target)
        assert triple.startswith("x86") or "llvm.x86" not in str(module)
        assembly = target.emit_assembly(module)
        assert re.search(r"^_?kernel:", assembly, re.M) and outside_calls(assembly) <= HARMLESS_CALLS


def test_a_call_of_a_library_would_be_seen(triple):
    text = """
    declare double @llvm.exp.f64(double)
    define double @kernel(double %x) {
      %y = call double @llvm.exp.f64(double %x)
      ret double %y
    }
    """
    target = machine.target_machine()
    assert outside_calls(target.emit_assembly(machine.optimise(binding.parse_assembly(text), target))) == {
        "exp"
    }
