"""Makes `random` and `numpy.random` draw from an item's stream in CPython, as they do in compiled code.

Each twin here must take the same draws as its stand-in in `kernels/draws/`.
"""

from __future__ import annotations

import bisect
import contextlib
import functools
import itertools
import math
import pickle
import random
from collections.abc import Callable, Iterator, Sequence
from types import ModuleType
from typing import Any

import numpy as np

from gpusim.compiler.frontend import stand_ins
from gpusim.kernels.draws.numpy_random import AS_IN_GENERATOR
from gpusim.kernels.draws.python_random import FLATTEST_VON_MISES

_PYTHONS = random.Random
_NUMPYS = np.random.RandomState
_GENERATOR = np.random.Generator


class _PythonTwin(_PYTHONS):
    """What it inherits is CPython's own code, with its own errors."""

    rng: Any

    def seed(self, *arguments: Any, **keywords: Any) -> None:
        pass

    def random(self) -> float:
        return self.rng.random()

    def _randbelow(self, n: int) -> int:
        return int(self.rng.integers(n))

    def getrandbits(self, k: int) -> int:
        return int(self.rng.integers(2**k - 1, endpoint=True))

    def randint(self, a: int, b: int) -> int:
        return int(self.rng.integers(a, b, endpoint=True))

    def sample(self, population: Any, k: int, *, counts: Any = None) -> list[Any]:
        if not isinstance(population, Sequence):
            raise TypeError("random.sample needs a sequence, such as a list")
        totals = range(1, len(population) + 1) if counts is None else list(itertools.accumulate(counts))
        positions = self.rng.choice(totals[-1] if totals else 0, k, replace=False)
        return [population[bisect.bisect(totals, position)] for position in positions.tolist()]

    def gauss(self, mu: float = 0.0, sigma: float = 1.0) -> float:
        return mu + sigma * self.rng.standard_normal()

    normalvariate = gauss

    def expovariate(self, lambd: float = 1.0) -> float:
        return self.rng.standard_exponential() / lambd

    def gammavariate(self, alpha: float, beta: float) -> float:
        return self.rng.gamma(alpha, beta)

    def betavariate(self, alpha: float, beta: float) -> float:
        return self.rng.beta(alpha, beta)

    def binomialvariate(self, n: int = 1, p: float = 0.5) -> int:
        return int(self.rng.binomial(n, p))

    def vonmisesvariate(self, mu: float, kappa: float) -> float:
        return self.rng.vonmises(mu, 0.0 if kappa <= FLATTEST_VON_MISES else kappa) % math.tau


def _forwarding_to(name: str) -> Callable[..., Any]:
    return lambda self, *arguments, **keywords: getattr(self.rng, name)(*arguments, **keywords)


class _NumpyTwin(_NUMPYS):
    rng: Any
    random_sample = ranf = sample = _forwarding_to("random")

    def __init__(self, seed: Any = None) -> None:
        pass

    def seed(self, seed: Any = None) -> None:
        pass

    def rand(self, *shape: int) -> Any:
        return self.rng.random(shape or None)

    def randn(self, *shape: int) -> Any:
        return self.rng.standard_normal(shape or None)

    def randint(self, low: Any, high: Any = None, size: Any = None, dtype: Any = int) -> Any:
        drawn = self.rng.integers(low, high, size, dtype)
        return drawn if np.ndim(drawn) or dtype is not int else int(drawn)

    def random_integers(self, low: Any, high: Any = None, size: Any = None) -> Any:
        return self.rng.integers(*((1, low) if high is None else (low, high)), size, endpoint=True)

    def uniform(self, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
        return self.rng.uniform(np.minimum(low, high), np.maximum(low, high), size)


for _name in AS_IN_GENERATOR:
    setattr(_NumpyTwin, _name, _forwarding_to(_name))


class Twins:
    """What takes the place of each drawing function of the two modules."""

    def __init__(self) -> None:
        self._pythons: Any = type(_PythonTwin.__name__, (_PythonTwin,), {})
        self._numpys: Any = type(_NumpyTwin.__name__, (_NumpyTwin,), {})
        makers = {"Random": self._pythons, "RandomState": self._numpys, "default_rng": self._default_rng}
        makers["Generator"] = _LookAlike("Generator", (_GENERATOR,), {"make": self._default_rng})
        self._by_module: dict[ModuleType, dict[str, Any]] = {random: {}, np.random: {}}
        self._by_identity: dict[int, Any] = {}
        for module, twin, tables in (
            (random, self._pythons(), "python_draws"),
            (np.random, self._numpys(), "numpy_draws"),
        ):
            for name in (name for table in stand_ins.tables_of(tables) for name in table.functions):
                original = getattr(module, name, None)
                # This also loads the compiler's table, while the module still has its own functions.
                if stand_ins.find(original) and (name in makers or hasattr(twin, name)):
                    replacement = makers.get(name) or getattr(twin, name)
                    self._by_module[module][name] = self._by_identity[id(original)] = replacement

    def _default_rng(self, seed: Any = None) -> Any:
        rng = self._numpys.rng
        return seed if isinstance(seed, type(rng)) else rng

    def swapped(self, value: Any) -> Any:
        """The same value, unless it is a drawing function, or a tuple or a partial that holds one."""
        if type(value) is tuple and any(self.swapped(part) is not part for part in value):
            return tuple(map(self.swapped, value))
        if type(value) is functools.partial and (inner := self.swapped(value.func)) is not value.func:
            return functools.partial(inner, *value.args, **value.keywords)
        return self._by_identity.get(id(value), value)

    @contextlib.contextmanager
    def in_place(self, rng: Any) -> Iterator[None]:
        """Within it, the two modules draw from `rng`. Their own generators are left as they were."""
        self._pythons.rng = self._numpys.rng = rng
        before = _global_states()
        try:
            with contextlib.ExitStack() as patches:
                for module, twins in self._by_module.items():
                    patches.callback(vars(module).update, {name: vars(module)[name] for name in twins})
                    vars(module).update(twins)
                yield
        finally:
            has_strayed = not _are_equal(before, _global_states())
            random.setstate(before[0])
            np.random.set_state(before[1])
        if has_strayed:
            raise StrayDraw


class StrayDraw(Exception):
    """A global generator was used, through a reference that could not be found and swapped."""


class _LookAlike(type):
    """A class that `isinstance` takes for NumPy's Generator, and whose call gives the item's."""

    make: Callable[..., Any]

    def __call__(cls, *arguments: Any) -> Any:
        return cls.make(*arguments)

    def __instancecheck__(cls, value: Any) -> bool:
        return isinstance(value, _GENERATOR)


def _global_states() -> tuple[Any, Any]:
    return random.getstate(), np.random.get_state(legacy=False)


def _are_equal(first: tuple[Any, Any], second: tuple[Any, Any]) -> bool:
    return first[0] == second[0] and pickle.dumps(first[1]) == pickle.dumps(second[1])
