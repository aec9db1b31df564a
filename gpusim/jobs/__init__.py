"""What integrals and replications share: their keywords, their parameters, and the running of either."""

from gpusim.jobs.parameters import read_parameter, read_parameters, takes_parameters
from gpusim.jobs.running import run, warn
from gpusim.jobs.settings import Settings, read_placement, read_settings

__all__ = [
    "Settings",
    "read_parameter",
    "read_parameters",
    "read_placement",
    "read_settings",
    "run",
    "takes_parameters",
    "warn",
]
