"""Random streams on the host, and inside a user's own Numba code."""

from gpusim.generator import numba_stream
from gpusim.generator.public import Generator, stream

numba_stream.register(stream)

__all__ = ["Generator", "stream"]
