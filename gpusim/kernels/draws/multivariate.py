"""Draws of vectors, choices and permutations."""

from gpusim.kernels.draws.base import DrawsBase


class MultivariateDraws(DrawsBase):
    pass
