"""Why a model cannot seed or rewind a generator."""

from typing import Any, NoReturn

from gpusim.kernels.intrinsics import refuse


def require_unseeded(seed: Any) -> None:
    if seed is not None:
        refuse(
            "a seed inside the model would make every replication equal; "
            "remove it, and pass seed= to gs.replicate or gs.sweep"
        )


def refuse_state() -> NoReturn:
    refuse("a model cannot save or restore a generator's state; keep the draws that it needs twice")
