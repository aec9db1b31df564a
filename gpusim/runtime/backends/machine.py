"""Builds machine code for this CPU with llvmlite, which is Numba's own code generator."""

from __future__ import annotations

import ctypes
import functools
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import llvmlite
from llvmlite import binding, ir

from gpusim.compiler.activity import compiling
from gpusim.compiler.llvm.basics import CACHE_LINE, I32, I64, Target
from gpusim.compiler.llvm.kernel import FINISHED, PRINTER, WORDS, emit_wave
from gpusim.compiler.program import Program, lock
from gpusim.errors import PortabilityWarning
from gpusim.runtime.backends import code_cache
from gpusim.version import VERSION

HEADER = ("workers", "status", "stop", "printer")
"""The words that come before a program's arguments."""

# The versions of LLVM that are known to have the option `-misched-prera-direction`.
LLVM_WITH_DIRECTION = range(20, 23)
# A rough price of compiling.
SECONDS_A_KERNEL, SECONDS_A_STATEMENT = 0.1, 4e-4

_ENTRY = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_char_p, ctypes.c_void_p)


@functools.cache
def processor() -> tuple[str, str]:
    """The CPU's name and features. Numba's variables override them, as they do for Numba."""
    name = os.environ.get("NUMBA_CPU_NAME")
    features = os.environ.get("NUMBA_CPU_FEATURES")
    if features is None:
        try:
            features = "" if name else binding.get_host_cpu_features().flatten()
        except RuntimeError:
            features = ""
    if "-fma," in features + ",":
        warnings.warn(
            "this CPU has no fused multiply-add: results keep their bits, but may take 500 times as long",
            PortabilityWarning,
            stacklevel=2,
        )
    return name or binding.get_host_cpu_name(), features


@functools.cache
def _is_x86() -> bool:
    return binding.get_process_triple().startswith("x86")


def natural_lanes(is_crowded: bool = False) -> int:
    """Enough vectors to hide latency, unless there are too few registers to hold them."""
    if not _is_x86():
        return 8
    return 16 if is_crowded and "+avx512f" not in processor()[1] else 32


def target_for(lanes: int) -> Target:
    has_mask_registers = "+avx512f" in processor()[1]
    return Target(lanes, is_x86=_is_x86(), has_mask_registers=has_mask_registers, batch=natural_lanes(True))


def write_module(program: Program, lanes: int) -> Any:
    """`kernel(words, workspace)` runs waves until all workers are done or one stops."""
    module = ir.Module()
    wave = emit_wave(module, program, target_for(lanes), "wave")
    wave.linkage = "internal"
    kernel = ir.Function(module, ir.FunctionType(I32, [WORDS, WORDS]), "kernel")
    # Otherwise spilled vectors may straddle cache lines.
    kernel.attributes.alignstack = CACHE_LINE
    kernel.attributes.add("nounwind")
    words, workspace = kernel.args
    workspace.add_attribute("noalias")
    entry, loop, more, done = (kernel.append_basic_block() for _ in range(4))
    builder = ir.IRBuilder(entry)
    count = len(HEADER) + program.argument_count
    workers, status, stop, printer, *arguments = (
        builder.load(builder.gep(words, [I64(i)])) for i in range(count)
    )
    pointers = [
        builder.inttoptr(status, WORDS),
        builder.inttoptr(stop, WORDS),
        builder.inttoptr(printer, PRINTER),
    ]
    builder.branch(loop)
    builder.position_at_end(loop)
    first = builder.phi(I64)
    outcome = builder.call(wave, [first, workers, workspace, I64(lanes), *pointers, *arguments])
    builder.cbranch(builder.icmp_signed("==", outcome, I32(FINISHED)), more, done)
    builder.position_at_end(more)
    following = builder.add(first, I64(lanes))
    first.add_incoming(I64(0), entry)
    first.add_incoming(following, more)
    builder.cbranch(builder.icmp_signed("<", following, workers), loop, done)
    builder.position_at_end(done)
    builder.ret(outcome)
    return module


def optimise(parsed: Any, machine: Any, level: int = 2, finds_vectors: bool = False) -> Any:
    parsed.triple, parsed.data_layout = machine.triple, str(machine.target_data)
    parsed.verify()
    options = binding.create_pipeline_tuning_options(speed_level=level)
    options.loop_vectorization, options.slp_vectorization = False, finds_vectors
    builder = binding.create_pass_builder(machine, options)
    passes = builder.getModulePassManager()
    passes.run(parsed, builder)
    # llvmlite never frees a pass manager: an empty method of another base class hides this one.
    binding.NewPassManager._dispose(passes)
    passes.detach()
    return parsed


def target_machine(level: int = 2) -> Any:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    name, features = processor()
    target = binding.Target.from_triple(binding.get_process_triple())
    return target.create_target_machine(
        cpu=name, features=features, opt=level, codemodel="jitdefault", jit=True
    )


@contextmanager
def _scheduling_from_the_top() -> Iterator[None]:
    """Lanes fill several registers, whose instructions should take turns and so hide each other's latency.

    On x86, LLVM schedules from the bottom to save registers, and so finishes with one register before it
    starts on the next. The option is global, so the compiler lock must be held. An LLVM that did not know the
    option would end the process.
    """
    applies = _is_x86() and binding.llvm_version_info[0] in LLVM_WITH_DIRECTION
    if applies:
        binding.set_option("gpusim", "-misched-prera-direction=topdown")
    try:
        yield
    finally:
        if applies:
            binding.set_option("gpusim", "-misched-prera-direction=bottomup")


def _object_code(program: Program, lanes: int) -> bytes:
    level = 0 if program.reports_sizes else 2  # It runs a single item.
    text, machine = str(write_module(program, lanes)), target_machine(level)
    key = code_cache.key_of(
        text, machine.triple, processor(), llvmlite.__version__, VERSION, program.finds_vectors
    )
    code = code_cache.load(key)
    if code is None:
        # A context keeps every constant that it has met, so the global one would grow for ever.
        with (
            binding.create_context() as context,
            binding.parse_assembly(text, context) as parsed,
            _scheduling_from_the_top(),
        ):
            code = machine.emit_object(optimise(parsed, machine, level, program.finds_vectors))
        code_cache.save(key, code)
    return code


def seconds_to_compile(program: Program, lanes: int) -> float:
    """A rough guess, which is 0 if it is compiled already."""
    return 0.0 if ("cpu", lanes) in program.built else SECONDS_A_KERNEL + SECONDS_A_STATEMENT * program.size


def entry_point(program: Program, lanes: int) -> Any:
    """The compiled kernel. Calling it releases the GIL."""
    key = ("cpu", lanes)
    if key not in program.built:
        with lock, compiling():
            if key not in program.built:
                code = _object_code(program, lanes)
                # An engine keeps its target machine, and one that has compiled holds large tables.
                engine = binding.create_mcjit_compiler(binding.parse_assembly(""), target_machine())
                engine.add_object_file(binding.ObjectFileRef.from_data(code))
                engine.finalize_object()
                function: Any = _ENTRY(engine.get_function_address("kernel"))
                function.engine = engine
                program.built[key] = function
    return program.built[key]
