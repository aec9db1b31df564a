"""How does a uniform become a draw from a continuous law: by inversion, rejection, composition or a sum?"""

import math

import numpy as np
from scipy import stats

import gpusim as gs

scripted = gs.Generator.scripted  # replays the uniforms of a worked example
data = [2.76, 1.83, 0.80, 1.45, 1.24]
by_hand = {
    "exponential, at .6597": gs.Exponential().ppf(0.6597),
    "data, resampled, at .71": gs.Empirical(data).ppf(0.71),
    "data, interpolated from 0, at .71": gs.Empirical(data, "linear", lower=0).ppf(0.71),
    "grouped data, at .83": gs.Histogram([0.25, 0.5, 1, 1.5, 2], [31, 10, 25, 34]).ppf(0.83),
    "Box-Muller, from .25 .125": scripted([0.25, 0.125]).normal(size=2),
    "polar, from .75 .4": scripted([0.75, 0.4]).normal(size=2, method="polar"),
}
for case, value in by_hand.items():
    print(f"{case}: {np.round(value, 6)}")

# Each way to draw, beside SciPy's law. A box must be as high as the density: here 135 / 64, at x = 1 / 4.
box = gs.Rejection.box(lambda x: 20 * x * (1 - x) ** 3, 0, 1, height=135 / 64)
half_normal = gs.Rejection(gs.Exponential(), lambda y: math.exp(-((y - 1) ** 2) / 2))
above_one = gs.Truncated(gs.Normal(), 1, method="conditioning")
blocks = gs.Mixture([gs.Uniform(0, 1), gs.Uniform(1, 2)], weights=[1, 3])
ways = {
    "uniform, inversion": (gs.Uniform(2, 6), stats.uniform(2, 4)),
    "Weibull, inversion": (gs.Weibull(1.5, scale=2), stats.weibull_min(1.5, scale=2)),
    "triangular, inversion": (gs.Triangular(0, 1, 4), stats.triang(0.25, scale=4)),
    "cdf x^3, your own inverse": (gs.Inversion(lambda u: u ** (1 / 3)), stats.powerlaw(3)),
    "normal, Box-Muller": (gs.Normal(), stats.norm()),
    "normal, polar": (gs.Normal(method="polar"), stats.norm()),
    "normal, exponential envelope": (gs.Normal(method="rejection"), stats.norm()),
    "normal, inversion": (gs.Normal(method="inversion"), stats.norm()),
    "lognormal": (gs.Lognormal(0, 0.5), stats.lognorm(0.5)),
    "half-normal, rejection": (half_normal, stats.halfnorm()),
    "beta, rejection in a box": (box, stats.beta(2, 4)),
    "normal above 1, conditioning": (above_one, stats.truncnorm(1, np.inf)),
    "two blocks, composition": (blocks, stats.rv_histogram(([1, 3], [0, 1, 2]))),
    "sum of two uniforms": (gs.Convolution([gs.Uniform(), gs.Uniform()]), stats.triang(0.5, scale=2)),
    "Erlang, sum of exponentials": (gs.Erlang(3, 2.0, method="sum"), stats.gamma(3, scale=2)),
    "beta, from two gammas": (gs.Beta(2, 4), stats.beta(2, 4)),
}
rng = gs.Generator(1)
draws = {way: rng.draw(law, 50_000) for way, (law, _) in ways.items()}

print(f"\n{'50,000 draws':28} {'mean':>7} {'exact':>7} {'Kolmogorov-Smirnov p':>21}")
for way, (_, exact) in ways.items():
    fit = stats.kstest(draws[way], exact.cdf)
    print(f"{way:28} {draws[way].mean():7.3f} {exact.mean():7.3f} {fit.pvalue:21.2f}")

crude = gs.Inversion(lambda u: (u**0.135 - (1 - u) ** 0.135) / 0.1975)
print("\nA one-line inverse for the normal is close in the middle, and far too short in the tail:")
for u in (0.75, 0.975, 0.999, 0.999999):
    print(f"  at {u:<8} it gives {crude.ppf(u):.3f} for {stats.norm.ppf(u):.3f}")

try:
    import matplotlib.pyplot as plt
except ImportError:
    print("Install matplotlib for the plot.")
else:
    figure, axes = plt.subplots(4, 4, figsize=(11, 8), layout="constrained")
    for ax, (way, (_, exact)) in zip(axes.flat, ways.items(), strict=True):
        heights, edges = np.histogram(draws[way], 40, density=True)
        ax.stairs(heights, edges, fill=True, alpha=0.5)
        x = np.linspace(edges[0], edges[-1], 400)
        ax.plot(x, exact.pdf(x), "k", linewidth=1)
        ax.set(title=way, yticks=[])
    figure.suptitle("Histograms of the draws, under SciPy's densities")
    figure.savefig("continuous.png")
    print("Wrote continuous.png")
