"""Monte Carlo integration."""

from gpusim.integration.expect import expect
from gpusim.integration.integrate import integrate

__all__ = ["expect", "integrate"]
