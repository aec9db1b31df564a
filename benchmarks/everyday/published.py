"""Models that draw from `random` or `np.random`, each beside the same model with an `rng`."""

import math
import random

import numpy as np


def ruin():
    capital = 10.0
    for _ in range(200):
        capital += 1.2 * random.expovariate(1.0) - random.gammavariate(2.0, 0.5)
        if capital < 0:
            return True
    return False


def ruin_by_rng(rng):
    capital = 10.0
    for _ in range(200):
        capital += 1.2 * rng.exponential(1.0) - rng.gamma(2.0, 0.5)
        if capital < 0:
            return True
    return False


def queue():
    wait = total = 0.0
    for _ in range(500):
        wait = max(0.0, wait + random.uniform(0.5, 1.2) - random.expovariate(0.9))
        total += wait
    return total / 500


def queue_by_rng(rng):
    wait = total = 0.0
    for _ in range(500):
        wait = max(0.0, wait + rng.uniform(0.5, 1.2) - rng.exponential(1 / 0.9))
        total += wait
    return total / 500


def option():
    price = 100.0
    for _ in range(252):
        price *= math.exp(random.gauss(0.0002, 0.01))
    return max(price - 100.0, 0.0)


def option_by_rng(rng):
    price = 100.0
    for _ in range(252):
        price *= math.exp(rng.normal(0.0002, 0.01))
    return max(price - 100.0, 0.0)


def board_game():
    square = 0
    for _ in range(200):
        square += random.randint(1, 6) * random.choice([1, 1, -1])
        square += random.choices([0, 5, -3], weights=[0.8, 0.1, 0.1])[0]
    return square


def board_game_by_rng(rng):
    square = 0
    for _ in range(200):
        square += rng.integers(1, 7) * rng.choice([1, 1, -1])
        square += rng.choice([0, 5, -3], p=[0.8, 0.1, 0.1])
    return square


def cards():
    deck = list(range(52))
    random.shuffle(deck)
    return len({card % 13 for card in deck[:5] + random.sample(deck, 2)})


def cards_by_rng(rng):
    deck = list(range(52))
    rng.shuffle(deck)
    return len({card % 13 for card in deck[:5] + rng.choice(deck, 2, replace=False).tolist()})


def epidemic():
    well, ill = 990, 10
    while ill > 0:
        ill = np.random.binomial(well, 1 - 0.998**ill) + np.random.randint(2) * (np.random.rand() < 0.1)
        well = max(0, well - ill)
    return well


def epidemic_by_rng(rng):
    well, ill = 990, 10
    while ill > 0:
        ill = rng.binomial(well, 1 - 0.998**ill) + rng.integers(2) * (rng.random() < 0.1)
        well = max(0, well - ill)
    return well


PAIRS = {
    "ruin": (ruin, ruin_by_rng),
    "queue": (queue, queue_by_rng),
    "option": (option, option_by_rng),
    "board_game": (board_game, board_game_by_rng),
    "cards": (cards, cards_by_rng),
    "epidemic": (epidemic, epidemic_by_rng),
}
