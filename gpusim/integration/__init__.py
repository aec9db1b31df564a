"""Monte Carlo integration."""

from gpusim.integration.integrate import integrate

__all__ = ["integrate"]
