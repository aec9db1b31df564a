"""Streams and paths whose state is in memory between draws, for code that gpusim does not compile."""
