"""How many random points does it take to find pi, and how much do better-placed points help?

A point of the unit square lies inside the quarter circle with probability pi / 4.
"""

import math

import gpusim as gs


def hit(x):
    return 4.0 * (x[0] ** 2 + x[1] ** 2 < 1)


sizes = [2**power for power in range(10, 25, 2)]
estimates = {
    method: [gs.integrate(hit, [(0, 1), (0, 1)], n=n, method=method, seed=1) for n in sizes]
    for method in ("plain", "stratified", "sobol")
}

print(f"pi is {math.pi:.7f}. From {sizes[-1]:,} points:")
for method, results in estimates.items():
    # The error falls as n to this power.
    slope = math.log(results[-1].stderr / results[0].stderr) / math.log(sizes[-1] / sizes[0])
    print(f"  {method:<10}  {results[-1]:<21}  the error falls as n^{slope:.2f}")
print("Theory gives n^-0.50 for plain points, and n^-0.75 for the others on a step in two dimensions.")

# Or name the accuracy, and let gpusim find n.
close = gs.integrate(hit, [(0, 1), (0, 1)], atol=5e-4, seed=1)
print(f"A standard error of 0.0005 takes {close.n:,} plain points: {close}")

try:
    import matplotlib.pyplot as plt
except ImportError:
    print("Install matplotlib for the plot.")
else:
    figure, ax = plt.subplots(layout="constrained")
    for (method, results), marker in zip(estimates.items(), "os^", strict=True):
        (line,) = ax.loglog(sizes, [result.stderr for result in results], label=f"{method}: standard error")
        errors = [abs(result.value - math.pi) for result in results]
        ax.loglog(sizes, errors, marker, color=line.get_color(), label=f"{method}: true error")
    ax.set(title="Evenly spread points find pi sooner", xlabel="points", ylabel="error")
    figure.legend(loc="outside lower center", ncols=3, fontsize="small")
    figure.savefig("pi.png")
    print("Wrote pi.png")
