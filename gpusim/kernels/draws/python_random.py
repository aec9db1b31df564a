"""The `random` module inside a model. `verification/twins.py` has the same draws."""

import math
import random
from collections.abc import Callable
from typing import Any, NoReturn

from gpusim.kernels.checks import require
from gpusim.kernels.declarations import (
    are_numbers,
    as_collection,
    fixed_if_possible,
    here,
    is_fixable,
    is_in_heap,
    item_stream,
    make_list,
    note_items,
)
from gpusim.kernels.draws.distinct import distinct_positions
from gpusim.kernels.draws.seeding import refuse_state, require_unseeded
from gpusim.kernels.intrinsics import Record, as_number, is_constant, refuse, rehearse
from gpusim.kernels.math import exp, log, pow
from gpusim.kernels.precision import narrowed
from gpusim.kernels.primitives import select, sqrt
from gpusim.kernels.python import numbers
from gpusim.kernels.python.arrays import Array, array_of, tabulate
from gpusim.kernels.python.listed import listed
from gpusim.kernels.python.lists import List, as_tuple
from gpusim.kernels.python.ordering import insertion_point
from gpusim.kernels.python.sequences import steps_between
from gpusim.kernels.samplers import selection, vectors
from gpusim.kernels.samplers.basic import Integers
from gpusim.kernels.variates import UNIFORM

LONGEST_SPELLED_OUT = 4
FLATTEST_VON_MISES = 1e-6


def _whole(value: Any) -> int:
    return numbers.as_integer(value, "`random` takes an integer here, not {}; int() converts a float")


def _real(value: Any) -> float:
    return float(as_number(value))


def _between(low: int, high: int) -> int:
    return item_stream()._sample(Integers(low, high), None)


def _fine_uniform() -> float:
    """A float64 in any precision, for what a float32 is too coarse to decide."""
    return item_stream()._source.next(UNIFORM)


def _sequence(items: Any) -> Any:
    items = as_collection(items)
    is_indexed = isinstance(items, (tuple, str)) or hasattr(items, "__getitem__")
    if not is_indexed or (hasattr(items, "keys") and not hasattr(items, "at")):
        refuse("`random` picks from a sequence, not from {}; make a list of it", items)
    return items


def _vector(name: str, values: Any, length: int) -> Array:
    vector = array_of(values if isinstance(values, tuple) or hasattr(values, "at") else as_tuple(values))
    if not isinstance(vector, Array) or vector.ndim != 1:
        refuse("{} must be a sequence of numbers, not {}", name, values)
    require(len(vector) == length, name + " has {} entries, but the population has {}", len(vector), length)
    vectors.require_each(vector, lambda entry: entry >= 0, name + " must not be negative or NaN, but has {}")
    return vector


def _list_of(element: Callable[[int], Any], length: int) -> Any:
    """A list that never changes stays out of the heap if it can, and so on lanes."""
    if not is_in_heap() and is_fixable(length):
        length = fixed_if_possible(length)
        if is_constant(length) and length <= LONGEST_SPELLED_OUT:
            return make_list(tuple([element(i) for i in tuple(range(length))]))
        if is_constant(length) and are_numbers(samples := (rehearse(element, 0),)):
            array = tabulate(element, length)
            note_items(array, samples)
            return listed(array, here(), ("list",))
    return List(element(i) for i in range(length))


class PythonRandom(Record):
    """It holds nothing, so any object or list can keep one."""

    noun = "a `random.Random`"
    interchangeable = True
    stands_for = random.Random

    def __init__(self, x: Any = None) -> None:
        require_unseeded(x)

    def seed(self, a: Any = None, version: int = 2) -> None:
        require_unseeded(a)

    def getstate(self, *state: Any) -> NoReturn:
        refuse_state()

    setstate = getstate

    def randbytes(self, n: int) -> NoReturn:
        refuse("a model cannot hold bytes; use random.getrandbits")

    def random(self) -> float:
        return item_stream().random()

    def getrandbits(self, k: int) -> int:
        k = _whole(k)
        require((k >= 0) & (k < 64), "getrandbits() gives 0 to 63 bits in a model, not {}", k)
        return _between(0, (1 << k) - 1)

    def randrange(self, start: int, stop: int | None = None, step: int = 1) -> int:
        if stop is None:
            require(step == 1, "randrange() needs a stop if it has a step")
        first, end = (0, _whole(start)) if stop is None else (_whole(start), _whole(stop))
        count = steps_between(0, numbers.subtract(end, first), _whole(step))
        require(count > 0, "the range from {} to {} is empty", first, end)
        return first + step * _between(0, count - 1)

    def randint(self, a: int, b: int) -> int:
        require(_whole(a) <= _whole(b), "no integer lies between {} and {}", a, b)
        return _between(_whole(a), _whole(b))

    def choice(self, seq: Any) -> Any:
        seq = _sequence(seq)
        require(len(seq) > 0, "there is nothing to choose from")
        return seq[_between(0, len(seq) - 1)]

    def choices(self, population: Any, weights: Any = None, *, cum_weights: Any = None, k: int = 1) -> Any:
        population, k = _sequence(population), max(_whole(k), 0)
        count = len(population)
        if weights is None and cum_weights is None:
            require((count > 0) | (k == 0), "there is nothing to choose from")
            return _list_of(lambda _: population[int(_fine_uniform() * count)], k)
        if cum_weights is None:
            totals = _vector("weights", weights, count).cumsum()
        elif weights is None:
            totals = _vector("cum_weights", cum_weights, count)
        else:
            refuse("choices() takes weights or cum_weights, not both")
        require(count > 0, "there is nothing to choose from")
        total = totals.at(count - 1)
        require(
            (total > 0) & (total < math.inf), "the weights must have a finite, positive sum, not {}", total
        )
        sampler = selection.WeightedPosition(totals)
        return _list_of(lambda _: population[item_stream()._sample(sampler, None)], k)

    def sample(self, population: Any, k: int, *, counts: Any = None) -> Any:
        population, k = _sequence(population), _whole(k)
        if counts is None:
            positions = distinct_positions(item_stream(), len(population), k, True)
            return _list_of(lambda i: population[positions.at(i)], k)
        totals = _vector("counts", counts, len(population)).cumsum()
        positions = distinct_positions(item_stream(), _whole(totals[-1]), k, True)
        return _list_of(lambda i: population[insertion_point(totals, positions.at(i), "right")], k)

    def shuffle(self, x: Any) -> None:
        if isinstance(x, Array) and x.ndim > 1 and not hasattr(x, "is_spread"):
            refuse("random.shuffle overwrites the rows of an array with each other; use np.random.shuffle")
        item_stream().shuffle(x)

    def uniform(self, a: float, b: float) -> float:
        a, b = narrowed(_real(a)), narrowed(_real(b))
        return float(a + (b - a) * narrowed(self.random()))

    def triangular(self, low: float = 0.0, high: float = 1.0, mode: float | None = None) -> float:
        low, high, u = _real(low), _real(high), self.random()
        peak = 0.5 if mode is None else select(low == high, 0.5, (_real(mode) - low) / (high - low))
        is_falling = u > peak
        near, far = select(is_falling, high, low), select(is_falling, low, high)
        return near + (far - near) * sqrt(select(is_falling, (1.0 - u) * (1.0 - peak), u * peak))

    def gauss(self, mu: float = 0.0, sigma: float = 1.0) -> float:
        return float(narrowed(_real(mu)) + narrowed(_real(sigma)) * narrowed(item_stream().standard_normal()))

    normalvariate = gauss

    def lognormvariate(self, mu: float, sigma: float) -> float:
        return exp(self.gauss(mu, sigma))

    def expovariate(self, lambd: float = 1.0) -> float:
        require(abs(_real(lambd)) > 0, "expovariate() takes a rate other than 0, not {}", lambd)
        return float(narrowed(item_stream().standard_exponential()) / narrowed(_real(lambd)))

    def gammavariate(self, alpha: float, beta: float) -> float:
        require(
            (_real(alpha) > 0) & (_real(beta) > 0), "alpha and beta must be positive: {}, {}", alpha, beta
        )
        return item_stream().gamma(alpha, beta)

    def betavariate(self, alpha: float, beta: float) -> float:
        return item_stream().beta(_real(alpha), _real(beta))

    def binomialvariate(self, n: int = 1, p: float = 0.5) -> int:
        return item_stream().binomial(_whole(n), _real(p))

    def paretovariate(self, alpha: float) -> float:
        require(abs(_real(alpha)) > 0, "paretovariate() takes a shape other than 0, not {}", alpha)
        return pow(1.0 - _fine_uniform(), -1.0 / _real(alpha))

    def weibullvariate(self, alpha: float, beta: float) -> float:
        require(abs(_real(beta)) > 0, "weibullvariate() takes a shape other than 0, not {}", beta)
        return _real(alpha) * pow(-log(1.0 - _fine_uniform()), 1.0 / _real(beta))

    def vonmisesvariate(self, mu: float, kappa: float) -> float:
        angle = item_stream().vonmises(
            _real(mu), select(_real(kappa) <= FLATTEST_VON_MISES, 0.0, _real(kappa))
        )
        return select(angle < 0, angle + math.tau, angle)
