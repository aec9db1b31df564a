"""Draws from the named continuous laws."""

from gpusim.generator.core import Stream


class ContinuousMethods(Stream):
    pass
