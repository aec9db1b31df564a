"""Draws from the named continuous laws."""

from gpusim.kernels.draws.base import DrawsBase


class ContinuousDraws(DrawsBase):
    pass
