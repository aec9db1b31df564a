"""Insurance, tax and trading."""

import bisect
import math
from dataclasses import dataclass

import numpy as np


def reinsurance(rng):
    """Forty years of an insurer that cedes the part of each claim above 5: its lowest capital."""
    capital = [100.0]
    for year in range(40):
        count = rng.poisson(60)
        claims = rng.lognormal(0.0, 1.0, size=count)
        large = claims[claims > 5.0]
        recovered = np.sum(large - 5.0)
        capital.append(capital[-1] + 86.0 - claims.sum() + recovered)
    return min(capital)


def capital_gains(rng):
    """The gains realised by a saver who buys each day, and at times sells the oldest shares first."""
    price = 50.0
    lots = []
    gains = 0.0
    for day in range(500):
        price *= math.exp(rng.normal(0.0003, 0.015))
        lots.append((1 + rng.poisson(4.0), price))
        if rng.random() < 0.1:
            to_sell = rng.integers(10, 80)
            while to_sell > 0 and len(lots) > 0:
                shares, cost = lots[0]
                sold = min(shares, to_sell)
                gains += sold * (price - cost)
                to_sell -= sold
                if sold == shares:
                    del lots[0]
                else:
                    lots[0] = (shares - sold, cost)
    return gains


@dataclass
class Order:
    side: str
    price: int
    size: int


class Book:
    def __init__(self):
        self.prices = {"buy": [], "sell": []}
        self.levels = {}
        self.trades = []

    def best(self, side):
        prices = self.prices[side]
        if not prices:
            return None
        return prices[-1] if side == "buy" else prices[0]

    def remove(self, order):
        level = self.levels[order.side, order.price]
        level.remove(order)
        if not level:
            del self.levels[order.side, order.price]
            self.prices[order.side].remove(order.price)

    def submit(self, order):
        other, sign = ("sell", 1) if order.side == "buy" else ("buy", -1)
        while order.size > 0:
            price = self.best(other)
            if price is None or sign * (order.price - price) < 0:
                if (order.side, order.price) not in self.levels:
                    bisect.insort(self.prices[order.side], order.price)
                self.levels.setdefault((order.side, order.price), []).append(order)
                return
            resting = self.levels[other, price][0]
            size = min(order.size, resting.size)
            order.size -= size
            resting.size -= size
            self.trades.append((price, size))
            if resting.size == 0:
                self.remove(resting)


def order_book(rng):
    """Traders with no strategy place limit orders around the last price."""
    book = Book()
    last = 1000
    for _ in range(200):
        side = "buy" if rng.random() < 0.5 else "sell"
        offset = rng.integers(-3, 8)
        book.submit(Order(side, last - offset if side == "buy" else last + offset, rng.integers(1, 10)))
        if book.trades:
            last = book.trades[-1][0]
    volume = sum(size for _, size in book.trades)
    return {
        "volume": volume,
        "mean_price": sum(price * size for price, size in book.trades) / volume,
        "resting": sum(order.size for level in book.levels.values() for order in level),
    }
