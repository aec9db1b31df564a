"""`numpy.random`, whose functions read the item's stream."""

from collections.abc import Callable
from typing import Any

from gpusim.compiler.frontend.stand_ins import Table
from gpusim.kernels.draws.numpy_random import BitGenerator, RandomState, default_rng

_METHODS = {
    **{name: getattr(RandomState, name) for name in RandomState.public},
    **dict.fromkeys(("ranf", "sample"), RandomState.random_sample),
}
_MAKERS: dict[str, Callable[..., Any]] = {
    **dict.fromkeys(("default_rng", "Generator"), default_rng),
    **dict.fromkeys(("MT19937", "PCG64", "PCG64DXSM", "Philox", "SFC64"), BitGenerator),
    "RandomState": RandomState,
}

TABLES = [Table("numpy.random", _METHODS, receiver=RandomState), Table("numpy.random", _MAKERS)]
