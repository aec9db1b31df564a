"""Makes SciPy's `rvs` draw in CPython as it does in compiled code."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Callable, Iterator
from typing import Any
from unittest import mock

import numpy as np

from gpusim.generator.public import Generator


@contextlib.contextmanager
def scipy_draws(rng: Generator) -> Iterator[None]:
    """Within it, the laws that compile draw from `rng`, or from a stream that is given as `random_state`.

    Only the standard variates are replaced. SciPy still reads the arguments, and applies `loc` and `scale`.
    """
    if (stats := sys.modules.get("scipy.stats")) is None:
        yield
        return
    from gpusim.compiler.frontend.scipy_objects import is_shared_state, name_of
    from gpusim.kernels.scipy.laws import DISCRETE, LAWS
    from gpusim.kernels.scipy.vectors import NAMES

    def twin_of(original: Callable[..., Any]) -> Callable[..., Any]:
        def _rvs(self: Any, *shapes: Any, size: Any = None, random_state: Any = None) -> Any:
            name, source = name_of(self), rng if is_shared_state(random_state) else random_state
            if name is None or not isinstance(source, Generator):
                return original(self, *shapes, size=size, random_state=random_state)
            law, drawn = LAWS[name], np.empty(size, int if name in DISCRETE else float)
            columns = [np.broadcast_to(shape, drawn.shape) for shape in shapes]
            for index in np.ndindex(drawn.shape):
                arguments = law.arguments(*(column[index].item() for column in columns))
                drawn[index] = getattr(source, law.method)(*arguments) + law.shift
            return drawn[()]

        return _rvs

    def source_for(self: Any, random_state: Any) -> Any:
        """The laws of vectors call a generator's method of their own name."""
        source = stats._multivariate.multi_rv_generic._get_random_state(self, random_state)
        return rng if is_shared_state(source) else source

    twins = {kind: twin_of(kind._rvs) for kind in (type(getattr(stats, name)) for name in LAWS)}
    with contextlib.ExitStack() as stack:
        for kind, twin in twins.items():
            stack.enter_context(mock.patch.object(kind, "_rvs", twin))
        for name in NAMES:
            stack.enter_context(
                mock.patch.object(type(getattr(stats, name)), "_get_random_state", source_for)
            )
        yield
