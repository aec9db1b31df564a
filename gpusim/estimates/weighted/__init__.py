"""Estimates in which each item counts by a weight, as importance sampling needs."""

from gpusim.estimates.weighted.histograms import histogram
from gpusim.estimates.weighted.means import mean
from gpusim.estimates.weighted.tails import expected_shortfall, quantile
from gpusim.estimates.weighted.weights import Weights, read_weights

__all__ = ["Weights", "expected_shortfall", "histogram", "mean", "quantile", "read_weights"]
