"""Where does a coat of paint absorb the light that falls on it, and how much comes back?

A photon enters at depth 0 and flies an exponential distance between collisions. At each one, the paint takes
a share of its weight, and the rest goes on forwards or backwards with equal chances. The check is Kubelka and
Munk's closed form for this model.
"""

import numpy as np

import gpusim as gs

THICKNESS, ALBEDO = 5.0, 0.9  # In mean free paths; the share of its weight that a photon keeps.
LAYERS, BINS = 5, 200
WIDTH = THICKNESS / (LAYERS * BINS)


def photon(rng):
    absorbed = gs.tally((LAYERS, BINS))
    depth, weight = rng.exponential(), 1.0
    while 0 < depth < THICKNESS:
        layer, place = divmod(int(depth / WIDTH), BINS)
        absorbed[layer, place] += (1 - ALBEDO) * weight
        weight *= ALBEDO
        depth += rng.choice((-1, 1)) * rng.exponential()
    return {"absorbed": absorbed, "reflected": weight * (depth <= 0), "transmitted": weight * (depth > 0)}


def fluxes(depth):
    """The light that passes a depth forwards, and backwards."""
    a, b = 2 / ALBEDO - 1, 2 * np.sqrt(1 - ALBEDO) / ALBEDO
    rest, whole = np.sqrt(1 - ALBEDO) * (THICKNESS - depth), np.sqrt(1 - ALBEDO) * THICKNESS
    scale = a * np.sinh(whole) + b * np.cosh(whole)
    return (a * np.sinh(rest) + b * np.cosh(rest)) / scale, np.sinh(rest) / scale


runs = gs.replicate(photon, n=10**6, seed=1)
absorbed = runs.mean("absorbed")
edges = WIDTH * np.arange(LAYERS * BINS + 1)
forwards, backwards = fluxes(edges)
exact = -np.diff(forwards - backwards).reshape(LAYERS, BINS)

print(f"{'':20} {'simulated':>20} {'exact':>8}")
print(f"{'reflected':20} {runs.mean('reflected'):>20} {backwards[0]:8.5f}")
by_layer = absorbed.sum(axis=1)  # Its errors allow for a photon that deposits in many bins of a layer.
for layer, (estimate, truth) in enumerate(zip(by_layer, exact.sum(axis=1), strict=True), start=1):
    print(f"{f'absorbed in layer {layer}':20} {estimate:>20} {truth:8.5f}")
print(f"{'transmitted':20} {runs.mean('transmitted'):>20} {forwards[-1]:8.5f}")
low, high = absorbed.ci()
print(
    f"{np.mean((low < exact) & (exact < high)):.1%} of the {exact.size:,} bins' 95% intervals hold the truth."
)

try:
    import matplotlib.pyplot as plt
except ImportError:
    print("Install matplotlib for the plot.")
else:
    figure, ax = plt.subplots(layout="constrained")
    middles = edges[1:] - WIDTH / 2
    ax.fill_between(
        middles, low.ravel() / WIDTH, high.ravel() / WIDTH, alpha=0.5, label="each bin's 95% interval"
    )
    ax.plot(middles, exact.ravel() / WIDTH, color="black", label="Kubelka and Munk")
    ax.set(xlabel="depth, in mean free paths", ylabel="share of the light absorbed per unit depth", ylim=0)
    ax.set_title("Where paint absorbs light")
    ax.legend()
    figure.savefig("photons.png")
    print("Wrote photons.png")
