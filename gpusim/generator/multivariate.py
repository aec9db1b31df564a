"""Draws of vectors, choices and permutations."""

from gpusim.generator.core import Stream


class MultivariateMethods(Stream):
    pass
