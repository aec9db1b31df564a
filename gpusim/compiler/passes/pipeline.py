"""The order of the passes."""

from gpusim.compiler.ir import Function
from gpusim.compiler.ir.stages import Stage, reached
from gpusim.compiler.passes.allocation import allocate_arrays
from gpusim.compiler.passes.coalescing import coalesce
from gpusim.compiler.passes.counters import drop_needless_checks
from gpusim.compiler.passes.frames import lay_out_frames
from gpusim.compiler.passes.liveness import prune
from gpusim.compiler.passes.roots import list_roots, root_cells


def simplify(function: Function) -> None:
    """All that an outlined function needs."""
    reached(function, Stage.TRACED)
    drop_needless_checks(function)
    reached(function, Stage.COUNTED)
    prune(function)
    reached(function, Stage.PRUNED)


def finish_kernel(function: Function, has_heap: bool = False) -> tuple[Function, int]:
    """The function to emit, and the cells of workspace that each worker's arrays take."""
    simplify(function)
    array_cells = allocate_arrays(function, root_cells(function) if has_heap else 0)
    if has_heap:
        lay_out_frames(function)
        list_roots(function)
    reached(function, Stage.ALLOCATED)
    function = function if has_heap else coalesce(function)  # With a heap there are no lanes to blend.
    reached(function, Stage.COALESCED)
    return function, array_cells
