"""Builds a program as a `@cuda.jit` kernel. Only this module imports numba-cuda."""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import cuda, types
from numba.extending import intrinsic

from gpusim.compiler.llvm.basics import I64, Target
from gpusim.compiler.llvm.kernel import PRINTER, WORDS, emit_wave
from gpusim.compiler.program import Program
from gpusim.runtime.backends.cuda.binaries import HEADER, parameter_count
from gpusim.runtime.backends.cuda.driver import Binary

_READ_ANEW = ir.InlineAsm(ir.FunctionType(I64, [I64]), "ld.volatile.global.u64 $0, [$1];", "=l,l", True)


def compile_kernel(program: Program) -> Binary:
    """For the GPU whose context is current."""

    @intrinsic
    def run_wave(_: Any, thread: Any, worker: Any, words: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            passed = [builder.extract_value(values[2], i) for i in range(words.count)]
            (workers, threads, workspace, status, overflow), arguments = (
                passed[: len(HEADER)],
                passed[len(HEADER) :],
            )
            overflow = builder.inttoptr(overflow, WORDS)
            for position in range(program.argument_count - len(arguments)):
                arguments.append(builder.load(builder.gep(overflow, [I64(position)])))
            wave = emit_wave(builder.module, program, Target(is_gpu=True), "gpusim_wave")
            wave.linkage = "internal"
            own = builder.gep(builder.inttoptr(workspace, WORDS), [values[0]])
            fixed = [values[1], workers, own, threads]
            unused = [ir.Constant(WORDS, None), ir.Constant(PRINTER, None)]
            # After a fault, or once the host has given the launch up, no further worker starts.
            state = builder.call(_READ_ANEW, [status]) if program.has_loops else I64(0)
            with builder.if_then(builder.icmp_signed("==", state, I64(0))):
                builder.call(wave, [*fixed, builder.inttoptr(status, WORDS), *unused, *arguments])
            return context.get_dummy_value()

        return types.none(types.int64, types.int64, words), generate

    def gpusim_kernel(words: Any) -> None:
        # A thread that takes several workers' turns makes its keys and constants once.
        thread = worker = types.uint32(cuda.grid(1))
        workers, threads = types.uint32(words[0]), types.uint32(words[1])
        if thread < threads:
            while worker < workers:
                run_wave(thread, worker, words)
                worker = types.uint32(worker + threads)

    signature = (types.UniTuple(types.int64, parameter_count(program)),)
    kernel = cuda.jit(lto=False)(gpusim_kernel).compile(signature)
    return Binary(kernel.entry_name, bytes(kernel.library.get_cubin().code), kernel.library.get_asm_str())
