"""Drift, selection and genealogies."""


def infinite_alleles(rng):
    """Homozygosity in a Wright-Fisher population, where each mutation makes a new allele."""
    size = 40
    population = [0] * size
    newest = 0
    for generation in range(25):
        offspring = []
        for _ in range(size):
            if rng.random() < 0.03:
                newest += 1
                offspring.append(newest)
            else:
                offspring.append(population[rng.integers(0, size)])
        population = offspring

    counts = {}
    for allele in population:
        if allele in counts:
            counts[allele] += 1
        else:
            counts[allele] = 1
    return sum([count * count for count in counts.values()]) / size**2


def selective_breeding(rng):
    """The mean count of good alleles after truncation selection, with crossover and mutation."""
    loci, size = 24, 20
    herd = [[int(rng.random() < 0.3) for _ in range(loci)] for _ in range(size)]
    for generation in range(12):
        herd.sort(key=lambda genome: sum(genome), reverse=True)
        parents = herd[: size // 2]
        herd = []
        while len(herd) < size:
            mother = parents[rng.integers(0, len(parents))]
            father = parents[rng.integers(0, len(parents))]
            cut = rng.integers(1, loci)
            child = mother[:cut] + father[cut:]
            if rng.random() < 0.2:
                locus = rng.integers(0, loci)
                child[locus] = 1 - child[locus]
            herd.append(child)
    return sum([sum(genome) for genome in herd]) / size


class Lineage:
    def __init__(self, time, left=None, right=None):
        self.time = time
        self.left = left
        self.right = right
        self.mutations = 0

    def leaves(self):
        if self.left is None:
            return [self]
        return self.left.leaves() + self.right.leaves()


def coalescent(rng):
    """Kingman's coalescent with mutations: the tree's height and the start of the frequency spectrum."""
    samples, theta = 40, 5.0
    lineages = [Lineage(0.0) for _ in range(samples)]
    branches = []
    t = 0.0
    while len(lineages) > 1:
        k = len(lineages)
        t += rng.exponential(2 / (k * (k - 1)))
        first = lineages.pop(rng.integers(k))
        second = rng.choice(lineages)
        lineages.remove(second)
        for child in (first, second):
            child.mutations = rng.poisson(theta / 2 * (t - child.time))
            branches.append(child)
        lineages.append(Lineage(t, first, second))

    spectrum = [0] * samples
    for branch in branches:
        spectrum[len(branch.leaves())] += branch.mutations
    return {"height": lineages[0].time, "segregating_sites": sum(spectrum), "spectrum": spectrum[1:6]}
