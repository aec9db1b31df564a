"""How does a mean of random values give an integral, and what if the range is not (0, 1)?"""

import math

from scipy import special

import gpusim as gs


def decay(x):
    return math.exp(-x) / (1 + x)


def substituted(rng):
    """An integral over (0, 1) is the mean of f(u). For (0, inf), put x = 1 / u - 1, so |dx| = du / u^2."""
    u = rng.random()
    return decay(1 / u - 1) / u**2


def hit(rng):
    return rng.random() ** 2 + rng.random() ** 2 < 1


gompertz = math.e * special.exp1(1)
# `integrate` makes such changes of variable for you.
answers = {
    "e^x on (0, 1)": (gs.integrate(math.exp, (0, 1), seed=1), math.e - 1),
    "1 / x on (2, 6)": (gs.integrate(lambda x: 1 / x, (2, 6), seed=1), math.log(3)),
    "e^-x / (1 + x) on (0, inf), by hand": (gs.replicate(substituted, seed=1).mean(), gompertz),
    "the same, by integrate": (gs.integrate(decay, (0, math.inf), seed=2), gompertz),
    "the squared sum on the 6-cube": (gs.integrate(lambda x: x.sum() ** 2, [(0, 1)] * 6, seed=1), 9.5),
    "pi, by hit or miss": (4 * gs.replicate(hit, seed=1).mean(), math.pi),
}

print(f"{'From a million points':36} {'estimate':>18} {'exact':>8}")
for name, (estimate, exact) in answers.items():
    print(f"{name:36} {estimate:>18} {exact:8.5f}")
