"""`verify`, which checks a compiled model against CPython."""

from gpusim.verification.verifying import verify

__all__ = ["verify"]
