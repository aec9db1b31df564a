"""Elementary and special functions made of IEEE-exact operations, so every target gives the same bits."""

from .exponential import exp
from .logarithm import log, log_positive, log_single
from .polynomial import horner
from .turns import sincos_turns, sincos_turns_single

__all__ = ["exp", "horner", "log", "log_positive", "log_single", "sincos_turns", "sincos_turns_single"]
