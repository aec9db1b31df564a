"""Polymers, magnets, neutrons and adsorption."""

import bisect
import math

import numpy as np


def polymer(rng):
    """Self-avoiding chains, grown until they are trapped: their mean squared end-to-end distance."""
    squares = []
    for _ in range(5):
        x, y = 0, 0
        visited = {(x, y)}
        while len(visited) < 100:
            sites = [(x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)]
            free = [site for site in sites if site not in visited]
            if len(free) == 0:
                break
            x, y = free[rng.integers(0, len(free))]
            visited.add((x, y))
        squares.append(x * x + y * y)
    return sum(squares) / len(squares)


def wolff_magnet(rng):
    """The Ising model's magnetisation just above the critical temperature, by Wolff's cluster flips."""
    size = 10
    spins = np.ones((size, size), dtype=np.int64)
    p_add = 1 - math.exp(-2 / 2.5)
    history = []
    for step in range(20):
        i, j = rng.integers(0, size), rng.integers(0, size)
        old = spins[i, j]
        spins[i, j] = -old
        stack = [(i, j)]
        while stack:
            i, j = stack.pop()
            for di, dj in ((1, 0), (-1, 0), (0, 1), (0, -1)):
                a, b = (i + di) % size, (j + dj) % size
                if spins[a, b] == old and rng.random() < p_add:
                    spins[a, b] = -old
                    stack.append((a, b))
        history.append(abs(spins.sum()) / size**2)
    return sum(history[5:]) / len(history[5:])


class Vector:
    def __init__(self, x, y, z):
        self.x, self.y, self.z = x, y, z

    def __add__(self, other):
        return Vector(self.x + other.x, self.y + other.y, self.z + other.z)

    def __mul__(self, factor):
        return Vector(self.x * factor, self.y * factor, self.z * factor)

    __rmul__ = __mul__

    def __abs__(self):
        return math.sqrt(self.x**2 + self.y**2 + self.z**2)

    @staticmethod
    def isotropic(rng):
        cos_theta = rng.uniform(-1, 1)
        sin_theta = math.sqrt(1 - cos_theta**2)
        phi = rng.uniform(0, 2 * math.pi)
        return Vector(sin_theta * math.cos(phi), sin_theta * math.sin(phi), cos_theta)


CROSS_SECTIONS = {"scatter": 0.25, "capture": 0.02, "fission": 0.06}


def reaction(rng):
    left = rng.random() * sum(CROSS_SECTIONS.values())
    for name, cross_section in CROSS_SECTIONS.items():
        left -= cross_section
        if left < 0:
            break
    return name


def critical_sphere(rng, p):
    """Three generations of neutrons in a bare sphere of fuel."""
    free_path = 1 / sum(CROSS_SECTIONS.values())
    bank = [Vector(0.0, 0.0, 0.0)] * 30
    fates = {"leak": 0, "capture": 0, "fission": 0}
    for generation in range(3):
        sources, bank = bank, []
        for position in sources:
            fate = "scatter"
            while fate == "scatter":
                position += rng.exponential(free_path) * Vector.isotropic(rng)
                fate = "leak" if abs(position) > p.radius else reaction(rng)
            fates[fate] += 1
            if fate == "fission":
                bank += [position] * (2 if rng.random() < 0.5 else 3)
    return {"k": len(bank) / max(len(sources), 1), "leakage": fates["leak"] / sum(fates.values())}


def car_parking(rng):
    """Renyi's parking problem: rods of unit length land on a line, and stay if they overlap no other."""
    length = 100.0
    cars = []
    for attempt in range(600):
        x = rng.uniform(0, length - 1)
        i = bisect.bisect(cars, x)
        if (i == 0 or x - cars[i - 1] >= 1) and (i == len(cars) or cars[i] - x >= 1):
            cars.insert(i, x)
    gaps = [right - left - 1 for left, right in zip([-1.0] + cars, cars + [length])]
    return len(cars) / length, max(gaps), len([gap for gap in gaps if gap >= 1])
