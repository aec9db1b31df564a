"""Which method can integrate a narrow peak in eight dimensions?

The integrand is a normal density with a standard deviation of 0.05. Only one point of the unit cube in 40,000
lies in the ball that holds 99% of its mass.
"""

import math
import textwrap
import warnings

import numpy as np

import gpusim as gs

DIMENSIONS, WIDTH = 8, 0.05


def peak(x):
    return math.exp(-np.sum((x - 0.5) ** 2) / (2 * WIDTH**2)) / (WIDTH * math.sqrt(2 * math.pi)) ** len(x)


exact = math.erf(0.5 / (WIDTH * math.sqrt(2))) ** DIMENSIONS
print(f"exact  {exact:.5f}")

# A result keeps its warnings, so they can be shown beside it.
warnings.simplefilter("ignore", gs.AccuracyWarning)
estimates = {}
for method in ("plain", "sobol", "vegas"):
    estimate = estimates[method] = gs.integrate(peak, [(0, 1)] * DIMENSIONS, n=2**20, method=method, seed=1)
    print(f"{method}  {estimate}")
    for warning in estimate.warnings:
        print(textwrap.indent(textwrap.fill(f"Warning: {warning}.", 90), " " * 7))

print("VEGAS learns where the peak is. The others hit it with a handful of their million points.")
