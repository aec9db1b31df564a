"""Fits the coefficients of `gpusim.kernels.math`. Run `python -m tools.fit` to rewrite them."""
