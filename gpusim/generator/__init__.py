"""Random streams on the host, and inside a user's own Numba code."""

from gpusim.compiler.frontend.registry import implements
from gpusim.generator import model_stream, numba_stream
from gpusim.generator.items import stream
from gpusim.generator.public import Generator

implements(stream)(model_stream.trace_stream)
numba_stream.register(stream)

__all__ = ["Generator", "stream"]
