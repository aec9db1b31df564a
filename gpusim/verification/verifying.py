"""Runs a model's first items both ways, and reports the first that goes wrong."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from gpusim.compiler.outputs import Outputs
from gpusim.compiler.program import error_at
from gpusim.errors import ModelError
from gpusim.methods import plain
from gpusim.problems.model import read_model
from gpusim.problems.settings import read_settings
from gpusim.runtime.reduce.compile_notice import CompileNotice
from gpusim.runtime.reduce.passes import Pass, Placement
from gpusim.runtime.reduce.reducer import ItemFailed
from gpusim.runtime.reduce.tree import Stops
from gpusim.runtime.reduce.work import Work
from gpusim.runtime.schedule import Onlooker
from gpusim.verification.comparing import Mismatch, compare

if TYPE_CHECKING:
    from gpusim.verification.in_python import InPython


def verify(
    model: Callable[..., Any], n: float = 20, *, params: Mapping[str, Any] | None = None, seed: Any = 0
) -> None:
    """Run the first `n` replications of a `model` both compiled and in CPython, on the same draws.

    It raises `ModelError` for the first that differs, or that raises in CPython. There, NumPy's warnings of
    an invalid value, a division by zero or an overflow count as errors. Integers must be equal, and floats
    must agree to 1 part in 10**9, or as far as the last digits of the draws let them.

    `params` and `seed` are those of `replicate`. The model's prints are silent, and whatever it changes in
    CPython is put back after each replication.
    """
    if n is None:
        raise TypeError("n must be a whole number, not None")
    shared = (n, None, None, None, seed, "philox", "plain", "auto", None, None, None, None)
    settings = read_settings(*shared, budget=0)
    problem = read_model(model, params, None, settings.streams)
    with CompileNotice(settings.placement.progress):
        work = problem.work(plain.plan(problem, settings).job)
        rows, failure = _compiled_rows(work, settings.budget, settings.placement)
    # The twins of `random` and `numpy.random` would slow down `import gpusim`.
    from gpusim.verification.in_python import InPython

    given = None if problem.task.parameters is None else params or {}
    in_python = InPython(model, given, settings.key, problem.task.evaluate)
    for item, row in enumerate(rows):
        assert work.outputs is not None
        _check(in_python, item, row, work.outputs)
    if failure:
        # CPython's own error says more than the NaN that it became.
        in_python.run(failure.item)
        text = f"item {failure.item} fails when compiled, but not in CPython: {failure.fault.text}"
        raise error_at(failure.fault.location, text)


def _compiled_rows(work: Work, n: int, placement: Placement) -> tuple[list[np.ndarray], ItemFailed | None]:
    """The columns of each item that comes before the first to fail."""
    onlooker = Onlooker(name=lambda unfinished: f"item {unfinished.item}")
    try:
        nodes = list(Pass(work, placement, keeps=True).nodes(Stops(n), onlooker=onlooker)) if n else []
    except ItemFailed as failure:
        return _compiled_rows(work, failure.item, placement)[0], failure
    return [row for node in nodes if node.values is not None for row in node.values[0]], None


def _check(in_python: InPython, item: int, row: np.ndarray, outputs: Outputs) -> None:
    try:
        compare(row, outputs, in_python.run(item), lambda: in_python.nudged_runs(item))
    except Mismatch as mismatch:
        raise ModelError(f"item {item} differs: {mismatch}") from None
