"""Draws from the named discrete laws."""

from gpusim.kernels.draws.base import DrawsBase


class DiscreteDraws(DrawsBase):
    pass
