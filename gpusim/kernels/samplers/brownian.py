"""Brownian motion at given times. `distributions/brownian_tables.py` builds the tables."""

from typing import Any

from gpusim.kernels.intrinsics import Record
from gpusim.kernels.primitives import fma
from gpusim.kernels.python.arrays import Array, empty
from gpusim.kernels.samplers.vectors import FromNormals, fused_dot
from gpusim.kernels.variates import NORMAL

MOST_ROTATED = 64
"""A rotation costs the square of its size, and a larger one gains little: 1% of an Asian option's error."""


class Motion(Record):
    """Makes one standard motion from independent normals, one point after another.

    A point is its own normal times a spread, plus a weighted sum of two points that are already made. A row
    of `rows` has the positions of those three, and the same row of `weights` has their factors. For principal
    components, the square matrix `rotation` first mixes the normals of the leading rows.
    """

    interchangeable = True

    def __init__(self, rows: Any, weights: Any, rotation: Any) -> None:
        self.rows, self.weights, self.rotation = rows, weights, rotation

    def build(self, x: Array) -> None:
        """`x` holds a normal at each time, and gets the motion in its place."""
        leading, rotated = empty(min(len(x), MOST_ROTATED)), len(self.rotation)
        for k in range(rotated):
            leading.put(k, x.at(self.rows.at(k).at(0)))
        for k in range(len(self.rows)):
            own, before, after = [self.rows.at(k).at(column) for column in (0, 1, 2)]
            spread, of_before, of_after = [self.weights.at(k).at(column) for column in (0, 1, 2)]
            z = fused_dot(self.rotation.at(k), leading, rotated) if k < rotated else x.at(own)
            x.put(own, fma(spread, z, fma(of_before, x.at(before), of_after * x.at(after))))


class Brownian(FromNormals):
    """Normal k goes to the cell `places[k]` of the path. A time of 0 takes none.

    With a `factor` F, the first columns become independent motions, and each row w then becomes F w.
    """

    def __init__(self, length: int, places: Any, motion: Motion, factor: Any) -> None:
        self.length, self.places, self.motion, self.factor = length, places, motion, factor
        self.width = length if factor is None else length * len(factor)

    @property
    def sample_shape(self) -> tuple[int, ...]:
        return (self.length,) if self.factor is None else (self.length, len(self.factor))

    def generate(self, source: Any) -> Array:
        x = empty(self.sample_shape)
        x[0] = 0.0
        for k in range(len(self.places)):
            x.write(self.places.at(k), source.next(NORMAL))
        if self.factor is None:
            self.motion.build(x)
            return x
        rank, independent = self.factor.shape[1], empty(x.shape[1])
        for j in range(rank):
            self.motion.build(x.T.at(j))
        for i in range(len(x)):
            for j in range(rank):
                independent.put(j, x.at(i).at(j))
            for j in range(x.shape[1]):
                x.at(i).put(j, fused_dot(self.factor.at(j), independent, rank))
        return x
