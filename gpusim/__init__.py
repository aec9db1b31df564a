"""GPU-parallel sampling and Monte Carlo, with the same bits on every device."""

from gpusim.errors import AccuracyWarning, DeviceError, ModelError, PortabilityWarning
from gpusim.estimates import Estimate
from gpusim.experiments import Runs, Sweep, replicate, sweep
from gpusim.functions import normal_cdf, normal_ppf, scratch
from gpusim.generator import Generator, stream
from gpusim.integration import integrate
from gpusim.version import VERSION as __version__

__all__ = [
    "AccuracyWarning",
    "DeviceError",
    "Estimate",
    "Generator",
    "ModelError",
    "PortabilityWarning",
    "Runs",
    "Sweep",
    "__version__",
    "integrate",
    "normal_cdf",
    "normal_ppf",
    "replicate",
    "scratch",
    "stream",
    "sweep",
]
