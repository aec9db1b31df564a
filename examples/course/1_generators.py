"""Where do uniforms come from, and how can you tell a bad generator from a good one?"""

import numpy as np

import gpusim as gs

print("A mixed congruential generator, x -> 5 x + 3 mod 16, visits all 16 states:")
toy = gs.Generator.classic(gs.LCG(5, 3, 16), 7).raw(16)
print(" ", toy)

print("Multiplicative ones have no increment. The 10,000th output from seed 1 is a power of the multiplier:")
multiplicative = {}
for a, m in [(7**5, 2**31 - 1), (5**5, 2**35 - 31)]:
    multiplicative[a] = gs.Generator.classic(gs.LCG(a, 0, m), 1).raw(10_000)[-1]
    print(f"  {a} mod {m}: {multiplicative[a]}; by Python's pow, {pow(a, 10_000, m)}")

print("The first uniform of drand48, of a higher-order recurrence and of the Mersenne twister:")
first = {}
for engine in ("drand48", "mrg32k3a", "mt19937"):
    first[engine] = gs.Generator.classic(engine, 12345).random()
    print(f"  {engine:9} {first[engine]:.12f}")
print(f"  NumPy's twister gives {np.random.RandomState(12345).random_sample():.12f}")

print("Give each purpose its own stream. Then extra draws for one never move the other:")
rng, busier = gs.Generator(1), gs.Generator(1)
busier.child("arrivals").random(1000)
services = [generator.child("services").random() for generator in (rng, busier)]
print(" ", services)

print("Are the bins even, is each number unrelated to the next, and are triples even? The p-values:")
print(f"  {'':12} {'bins':>13} {'lag 1':>13} {'triples':>13}")
sources = {
    "Philox": gs.Generator(1),
    "multiplier 7": gs.Generator.classic(gs.LCG(7, 0, 2**31 - 1), 1),
    "RANDU": gs.Generator.classic(gs.LCG(65539, 0, 2**31), 1),
}
uniforms = {name: source.random(300_000) for name, source in sources.items()}
outcomes = {
    name: [gs.quality.chi_square(u), gs.quality.autocorrelation(u, lag=1), gs.quality.serial(u, dimensions=3)]
    for name, u in uniforms.items()
}
for name, tests in outcomes.items():
    print(f"  {name:12}", *(f"{test.pvalue:8.3f} {test.verdict}" for test in tests))

try:
    import matplotlib.pyplot as plt
except ImportError:
    print("Install matplotlib for the plot.")
else:
    figure, axes = plt.subplots(1, 3, figsize=(10, 3.9), sharex=True, sharey=True, layout="constrained")
    for ax, (name, u) in zip(axes, uniforms.items(), strict=True):
        chosen = np.flatnonzero(u[:-2] < 0.005)
        ax.plot(u[chosen + 1], u[chosen + 2], ".", markersize=2)
        ax.set(title=name, xlabel="the next number", aspect="equal")
    axes[0].set_ylabel("the one after")
    figure.suptitle("What follows a number below 0.005? A good generator fills the square")
    figure.savefig("generators.png")
    print("Wrote generators.png")
