"""How does a uniform become a draw from a discrete law, and do all the ways agree?"""

import numpy as np
from scipy import stats

import gpusim as gs

scripted = gs.Generator.scripted  # replays the uniforms of a worked example
by_hand = {
    "0, 1, 2 with weights .5 .3 .2, from .73": scripted([0.73]).draw(gs.Discrete([5, 3, 2], method="linear")),
    "uniform on 1 to 10, from .78": scripted([0.78]).draw(gs.Integers(1, 11, method="inversion")),
    "geometric(1/2), from .932": scripted([0.932]).geometric(0.5),
    "the same, counted from 0": scripted([0.932]).geometric(0.5, start=0),
    "Poisson(1), by products of .8 .6 .5": scripted([0.8, 0.6, 0.5]).poisson(1, method="product"),
    "an order of three, from .2 .9": scripted([0.2, 0.9]).permutation([1, 2, 3], method="inversion"),
}
for case, value in by_hand.items():
    print(f"{case}: {value}")

weights = np.array([0.10, 0.30, 0.20, 0.15, 0.25])
searches = ("linear", "most_probable_first", "binary", "huffman")
tables = {search: gs.Discrete(weights, method=search) for search in searches}
print("\nMean comparisons to search a table. The default, the alias method, does not search.")
for search, law in tables.items():
    print(f"  {search:20} {law.comparisons:.2f}")

# Rejection proposes any value, and keeps it in proportion to its weight.
rejection = gs.Rejection(gs.Integers(0, 5), lambda k: weights[k] / weights.max())
table = stats.rv_discrete(values=(range(5), weights))
ways = {
    "table, alias": (gs.Discrete(weights), table),
    "table, Huffman tree": (tables["huffman"], table),
    "table, rejection": (rejection, table),
    "Bernoulli": (gs.Bernoulli(0.3), stats.bernoulli(0.3)),
    "binomial": (gs.Binomial(8, 0.3), stats.binom(8, 0.3)),
    "binomial, sum of Bernoullis": (gs.Binomial(8, 0.3, method="bernoulli"), stats.binom(8, 0.3)),
    "Poisson, recursive cdf": (gs.Poisson(3, method="inversion"), stats.poisson(3)),
    "Poisson, product of uniforms": (gs.Poisson(3, method="product"), stats.poisson(3)),
}
rng = gs.Generator(1)
draws = {way: rng.draw(law, 100_000) for way, (law, _) in ways.items()}

print("\nThe shares of 0 to 4 in 100,000 draws, and then SciPy's probabilities")
for way, (_, exact) in ways.items():
    shares = [np.mean(draws[way] == k) for k in range(5)]
    print(f"  {way:28}", *(f"{x:.3f}" for x in shares), " |", *(f"{x:.3f}" for x in exact.pmf(range(5))))
