"""Compiles a reduce job, and binds it to copies of its values."""

from __future__ import annotations

from typing import Any

import numpy as np

from gpusim.compiler import program
from gpusim.compiler.frontend.facts import Facts
from gpusim.compiler.outputs import SIZES_ARE
from gpusim.compiler.program import Program
from gpusim.kernels.jobs.reduce import reduce
from gpusim.kernels.precision import DOUBLE
from gpusim.runtime.reduce.reducer import ItemFailed, run_alone
from gpusim.runtime.reduce.work import REDUCE_WORDS, Job, Part, Work


def compile_job(job: Job) -> tuple[Program, list[Any]]:
    function = job.task.function
    key: Any = getattr(getattr(function, "py_func", function), "__code__", type(function))
    is_usual = job.task.precision == DOUBLE and not job.dense_tallies
    facts = None if is_usual else Facts(dense_tallies=job.dense_tallies, precision=job.task.precision)
    compiled, arguments = program.find(reduce, job, REDUCE_WORDS, key, facts)
    if compiled.outputs is None and (sizes := _first_sizes(compiled, arguments, job)):
        return program.find(reduce, job, REDUCE_WORDS, key, compiled.facts.with_sizes(sizes))
    return compiled, arguments


def _first_sizes(compiled: Program, arguments: list[Any], job: Job) -> tuple[int, ...]:
    """How long the lists are that the first item returns. If it fails instead, so will the job."""
    if compiled.reports_sizes:
        try:
            run_alone(Work([Part(compiled, arguments, np.zeros(1, np.int64))], job.order), 0, 1)
        except ItemFailed as failure:
            if failure.fault.text.startswith(SIZES_ARE):
                return tuple(map(int, failure.fault.text.removeprefix(SIZES_ARE).split()))
    return ()


def frozen(argument: Any) -> Any:
    """A copy of an array that its owner could still change."""
    is_open = isinstance(argument, np.ndarray) and (argument.flags.writeable or not argument.flags.owndata)
    return argument.copy() if is_open else argument


def single_point(job: Job) -> Work:
    compiled, arguments = compile_job(job)
    return Work(
        [Part(compiled, list(map(frozen, arguments)), np.zeros(1, np.int64))], job.order, [(compiled, job)]
    )
