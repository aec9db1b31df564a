"""Draws from the named discrete laws."""

from gpusim.generator.core import Stream


class DiscreteMethods(Stream):
    pass
