"""Calls gpusim's programs from the code that Numba writes."""

from __future__ import annotations

import hashlib
import re
import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba.core import cgutils, errors

from gpusim.compiler import program
from gpusim.compiler.llvm.basics import I1, I32, I64, Target
from gpusim.compiler.llvm.kernel import FAULTED, PRINTER, WORDS, emit_wave
from gpusim.compiler.llvm.memory import GPU_GLOBAL_SPACE
from gpusim.errors import ModelError
from gpusim.generator.numba_stream.records import Layout, allocate, cell

LARGEST_WORKSPACE = 2**14
"""In cells. It is on the thread's stack."""
MOST_FAULTS = 2**20


@dataclass(frozen=True)
class Call:
    """What a kernel of `kernels/stored/calls.py` is compiled for. Each reads only some of it."""

    layout: Layout
    method: Callable[..., Any] | None = None
    constants: tuple[tuple[str, Any], ...] = ()
    numbers: tuple[tuple[str, bool], ...] = ()
    """The method's arguments that come as words, and whether each is a float."""
    name: str | None = None
    process: Any = None

    _passed_as_arguments = False


class Compiled(NamedTuple):
    program: program.Program
    arguments: list[Any]


def compile_call(entry: Callable[..., None], call: Call, words: int) -> Compiled:
    key: Any = (call.layout, call.method, call.numbers, call.name, type(call.process))
    try:
        compiled = Compiled(*program.find(entry, call, words, key))
    except ModelError as error:
        raise errors.TypingError(str(error)) from None
    if compiled.program.workspace_cells > LARGEST_WORKSPACE:
        raise errors.TypingError(
            f"this draw needs {compiled.program.workspace_cells:,} numbers of scratch space, and Numba code "
            f"has room for {LARGEST_WORKSPACE:,}; use smaller arrays, or draw it in a model"
        )
    return compiled


class Caller:
    """Writes calls on one record. A fault raises `ValueError` on the CPU.

    A CUDA thread cannot raise. There a fault sets `is_broken`, and later calls are skipped, since the record
    may hold anything.
    """

    def __init__(self, context: Any, builder: Any, layout: Layout, record: Any, is_broken: Any) -> None:
        self.context, self.builder, self.layout, self.record = context, builder, layout, record
        self.is_gpu = "nvptx" in builder.module.triple
        self.is_broken = is_broken if self.is_gpu else I1(0)

    def run(self, entry: Callable[..., None], call: Call, words: Sequence[Any], count: int = 0) -> list[Any]:
        """Returns the first `count` results."""
        builder, layout, compiled = self.builder, self.layout, compile_call(entry, call, len(words))
        status, has_faulted = allocate(builder, compiled.program.status_words), allocate(builder, 1)
        # A record has no room for the arrays of a law, so such a draw works on a copy in a larger space.
        needed = compiled.program.workspace_cells
        fits = needed <= call.layout.cells and call.layout.words <= layout.words
        workspace = self.record if fits else allocate(builder, needed)
        builder.store(I64(1), has_faulted)
        with builder.if_then(builder.not_(self.is_broken), likely=True):
            self._copy(self.record, workspace)
            outcome = self._call(compiled, workspace, status, words)
            self._copy(workspace, self.record)
            builder.store(builder.zext(builder.icmp_signed("==", outcome, I32(FAULTED)), I64), has_faulted)
        failure = builder.trunc(builder.load(has_faulted), I1)
        if self.is_gpu:
            self.is_broken = failure
        else:
            self._raise_if(failure, compiled.program, status)
        return [builder.load(cell(builder, workspace, layout.kept_words + k)) for k in range(count)]

    def unless_broken(self, value: Any, otherwise: Any) -> Any:
        return self.builder.select(self.is_broken, otherwise, value)

    def trap_if_hopeless(self, tally: Any) -> None:
        """A user's loop may wait for a draw that never comes. Failing the launch is better than hanging."""
        if not self.is_gpu:
            return
        builder, trap = self.builder, ir.FunctionType(ir.VoidType(), [])
        with builder.if_then(self.is_broken, likely=False):
            faults = builder.add(builder.load(tally), I64(1))
            builder.store(faults, tally)
            with builder.if_then(builder.icmp_signed(">", faults, I64(MOST_FAULTS))):
                builder.call(cgutils.get_or_insert_function(builder.module, trap, "llvm.trap"), [])

    def _copy(self, source: Any, target: Any) -> None:
        """NVVM would unroll a loop, which for MT19937 is thousands of instructions."""
        if source is not target:
            cgutils.raw_memcpy(self.builder, target, source, I64(self.layout.kept_words), 8)

    def _call(self, compiled: Compiled, workspace: Any, status: Any, words: Sequence[Any]) -> Any:
        """The program goes in a module of its own, where the caller's `fastmath` cannot reach it."""
        builder, name = self.builder, f"gpusim_stream_{uuid.uuid4().hex}"
        library = self.context.codegen().create_library(name)
        module = library.create_ir_module(name)
        wave = emit_wave(module, compiled.program, Target(is_gpu=self.is_gpu), name)
        library.add_ir_module(module)
        library.finalize()
        self.context.add_linking_libs([library])
        stop = ir.Constant(WORDS, None)
        if compiled.program.may_give_up and not self.is_gpu:
            stop = builder.inttoptr(self._embed(np.zeros(1, np.int64)), WORDS)
        fixed = [I64(0), I64(1), workspace, I64(1), status, stop, ir.Constant(PRINTER, None)]
        arguments = [self._embed(a) if isinstance(a, np.ndarray) else I64(a) for a in compiled.arguments]
        function = cgutils.get_or_insert_function(builder.module, wave.ftype, name)
        return builder.call(function, [*fixed, *words, *arguments])

    def _embed(self, array: np.ndarray) -> Any:
        """The address of a copy inside the code, so that code which is cached on disk keeps its tables.

        On CUDA it is in global memory, since constant memory holds only 64 KB.
        """
        module, data = self.builder.module, bytearray(array.tobytes() or b"\0")
        name = f"gpusim_table_{hashlib.blake2b(data, digest_size=16).hexdigest()}"
        if name not in module.globals:
            kind = ir.ArrayType(ir.IntType(8), len(data))
            table = ir.GlobalVariable(module, kind, name, GPU_GLOBAL_SPACE if self.is_gpu else 0)
            table.linkage, table.global_constant, table.align = "internal", True, 8
            table.initializer = ir.Constant(kind, data)
        return self.builder.ptrtoint(module.globals[name], I64)

    def _raise_if(self, has_faulted: Any, compiled: program.Program, status: Any) -> None:
        builder = self.builder
        with builder.if_then(has_faulted, likely=False):
            for number, message in enumerate(compiled.messages, start=1):
                with builder.if_then(builder.icmp_signed("==", builder.load(status), I64(number))):
                    text = _without_values(message.template)
                    self.context.call_conv.return_user_exc(builder, ValueError, (text,))


def _without_values(template: str) -> str:
    """Numba's exceptions hold constant text."""
    text = re.sub(r"\{:[^{}]*\}", "...", re.sub(r", (not|but) .*\{:.*", "", template))
    return text.replace("{{", "{").replace("}}", "}")
