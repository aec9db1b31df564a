"""Statistical tests of a stream of uniforms. `report` runs them all.

A source is a `Generator`, any other object with `random(size)`, or a sequence of numbers in [0, 1].
"""

from gpusim.quality.battery import Report, report
from gpusim.quality.statistics import (
    Outcome,
    autocorrelation,
    chi_square,
    kolmogorov_smirnov,
    serial,
    stream_correlation,
)

__all__ = [
    "Outcome",
    "Report",
    "autocorrelation",
    "chi_square",
    "kolmogorov_smirnov",
    "report",
    "serial",
    "stream_correlation",
]


def __dir__() -> list[str]:
    return __all__
