# mypy: disable-error-code="empty-body"
"""One of SciPy's laws with its parameters. Every way of calling a law ends at this record's methods."""

import math
from collections.abc import Callable
from typing import Any

from gpusim.kernels.declarations import item_stream
from gpusim.kernels.draws.base import DrawsBase, shape_of
from gpusim.kernels.draws.discrete import as_whole
from gpusim.kernels.intrinsics import Record, fault, refuse
from gpusim.kernels.math import log
from gpusim.kernels.numpy.shaping import broadcast_to
from gpusim.kernels.primitives import rint, select
from gpusim.kernels.python import functions, numbers
from gpusim.kernels.python.arrays import generate
from gpusim.kernels.scipy.arguments import across, is_real, reals
from gpusim.kernels.scipy.laws import DISCRETE, LAWS
from gpusim.kernels.scipy.special import log_ndtr


def read_law(owner: Any, args: Any, kwds: Any, leading: Any = (), trailing: Any = ()) -> tuple[Any, ...]:
    """A host law's name, the tuple of its shapes, loc and scale, and then the call's other arguments.

    `leading` names those that precede the parameters, and `trailing` the optional ones that follow. A frozen
    law supplies its own parameters. `compiler/frontend/scipy_objects.py` compiles this and `is_seeded`.
    """


def is_seeded(owner: Any) -> bool:
    """Whether a host's law has a `random_state` of its own."""


def stream_for(random_state: Any, has_own_state: bool) -> Any:
    if random_state is None:
        if has_own_state:
            refuse(
                "this law has a random_state of its own, which all items would share; "
                "leave it unset, or pass random_state=rng"
            )
        return item_stream()
    if not isinstance(random_state, DrawsBase):
        refuse(
            "random_state must be None or the model's `rng`, not {}, which all items would share",
            random_state,
        )
    return random_state


class Circular(Record):
    """SciPy's von Mises law repeats along the line, and its cdf gains 1 with each turn."""

    def __init__(self, one_turn: Any) -> None:
        self.one_turn = one_turn

    def _split(self, x: float) -> tuple[float, float]:
        turns = rint(x / math.tau)
        return turns, functions.clip(x - turns * math.tau, -math.pi, math.pi)

    def cdf(self, x: float) -> float:
        turns, angle = self._split(x)
        return self.one_turn.cdf(angle) + turns

    def sf(self, x: float) -> float:
        turns, angle = self._split(x)
        return self.one_turn.sf(angle) - turns

    def pdf(self, x: float) -> float:
        return self.one_turn.pdf(self._split(x)[1])

    def logpdf(self, x: float) -> float:
        return self.one_turn.logpdf(self._split(x)[1])

    def ppf(self, u: float) -> float:
        return self.one_turn.ppf(u)

    def isf(self, q: float) -> float:
        return self.one_turn.isf(q)


class Member(Record):
    """A law whose parameters are single numbers."""

    def __init__(self, name: str, *parameters: Any) -> None:
        self.name, self.law, self.is_discrete = name, LAWS[name], name in DISCRETE
        self.shapes = parameters[:-2] if self.is_discrete else tuple([float(x) for x in parameters[:-2]])
        self.loc, self.scale = parameters[-2], float(parameters[-1])
        ends = self.law.support if isinstance(self.law.support, tuple) else self.law.support(*self.shapes)
        self.low, self.high = float(ends[0]), float(ends[1])

    def is_valid(self) -> bool:
        return self.law.is_valid(*self.shapes) & (self.scale > 0.0) & (self.loc == self.loc)

    def sampler(self) -> Any:
        sampler = self.law.sampler(*self.law.arguments(*self.shapes))
        return Circular(sampler) if self.name == "vonmises" else sampler

    def standard(self, x: float) -> float:
        return (float(x) - self.loc) / self.scale

    def tail(self, x: float, is_upper: bool) -> float:
        z = self.standard(x)
        if not (self.is_valid() & (z == z)):
            return math.nan
        if (z >= self.high) | (z < self.low if self.is_discrete else z <= self.low):
            return float((z >= self.high) != is_upper)
        return self.sampler().sf(z - self.law.shift) if is_upper else self.sampler().cdf(z - self.law.shift)

    def density(self, x: float, is_logarithm: bool) -> float:
        z = self.standard(x)
        if not (self.is_valid() & (z == z)):
            return math.nan
        if (z < self.low) | (z > self.high) | (abs(z) == math.inf):
            return -math.inf if is_logarithm else 0.0
        if is_logarithm:
            return self.sampler().logpdf(z - self.law.shift) - (0.0 if self.is_discrete else log(self.scale))
        return self.sampler().pdf(z - self.law.shift) / self.scale

    def quantile(self, q: float, is_upper: bool) -> float:
        if not (self.is_valid() & (q >= 0.0) & (q <= 1.0)):
            return math.nan
        if (q == 0.0) | (q == 1.0):
            z = select((q == 0.0) == is_upper, self.high, self.low - self.is_discrete)
        else:
            z = float(self.sampler().isf(q) if is_upper else self.sampler().ppf(q)) + self.law.shift
        return z * self.scale + self.loc

    def draw(self, rng: Any, is_flat: bool) -> Any:
        """SciPy draws nothing if every scale is 0."""
        if not (self.law.is_valid(*self.shapes) & (self.scale >= 0.0)):
            message = "the parameters of scipy.stats." + self.name + " are not valid:"
            for name in self.law.shapes:
                message += " " + name + "={},"
            fault(
                message + (" loc={}" if self.is_discrete else " scale={}"),
                *self.shapes,
                self.loc if self.is_discrete else self.scale,
            )
        z = 0 if is_flat else getattr(rng, self.law.method)(*self.law.arguments(*self.shapes))
        if self.is_discrete:
            return numbers.add(z, as_whole("loc", self.loc))
        x = (z + self.law.shift) * self.scale + self.loc
        return numbers.modulo(x + math.pi, math.tau) - math.pi if self.name == "vonmises" else x


class Frozen(Record):
    """Its parameters may be arrays, which broadcast against a method's argument."""

    noun = "a law from scipy.stats"
    interchangeable = True

    def __init__(self, name: str, parameters: tuple[Any, ...], has_own_state: bool = False) -> None:
        self._name, self._has_own_state = name, has_own_state
        self._parameters = tuple([reals(parameter) for parameter in parameters])

    def _each(self, method: Callable[[Member, float], float], x: Any) -> Any:
        return across(lambda x, *given: method(Member(self._name, *given), float(x)), x, *self._parameters)

    def _require_kind(self, is_discrete: bool) -> None:
        if (self._name in DISCRETE) != is_discrete:
            refuse("a continuous law has pdf and logpdf, and a discrete one has pmf and logpmf")

    def _log_tail(self, x: Any, sign: float) -> Any:
        if self._name != "norm":
            refuse("only the normal law has logcdf and logsf in compiled code; take np.log of cdf or sf")
        return self._each(
            lambda law, x: select(law.is_valid(), log_ndtr(sign * law.standard(x)), math.nan), x
        )

    def cdf(self, x: Any) -> Any:
        return self._each(lambda law, x: law.tail(x, False), x)

    def sf(self, x: Any) -> Any:
        return self._each(lambda law, x: law.tail(x, True), x)

    def logcdf(self, x: Any) -> Any:
        return self._log_tail(x, 1.0)

    def logsf(self, x: Any) -> Any:
        return self._log_tail(x, -1.0)

    def pdf(self, x: Any) -> Any:
        self._require_kind(False)
        return self._each(lambda law, x: law.density(x, False), x)

    def logpdf(self, x: Any) -> Any:
        self._require_kind(False)
        return self._each(lambda law, x: law.density(x, True), x)

    def pmf(self, k: Any) -> Any:
        self._require_kind(True)
        return self._each(lambda law, k: law.density(k, False), k)

    def logpmf(self, k: Any) -> Any:
        self._require_kind(True)
        return self._each(lambda law, k: law.density(k, True), k)

    def ppf(self, q: Any) -> Any:
        return self._each(lambda law, q: law.quantile(q, False), q)

    def isf(self, q: Any) -> Any:
        return self._each(lambda law, q: law.quantile(q, True), q)

    def median(self) -> Any:
        return self.ppf(0.5)

    def interval(self, confidence: Any) -> tuple[Any, Any]:
        def end(law: Member, confidence: float, sign: float) -> float:
            if (confidence < 0.0) | (confidence > 1.0):
                fault("confidence must lie in [0, 1], not {}", confidence)
            return law.quantile(0.5 * (1.0 + sign * confidence), False)

        low = self._each(lambda law, level: end(law, level, -1.0), confidence)
        return low, self._each(lambda law, level: end(law, level, 1.0), confidence)

    def rvs(self, size: Any = None, random_state: Any = None) -> Any:
        rng, scale = stream_for(random_state, self._has_own_state), self._parameters[-1]
        is_flat = scale == 0 if is_real(scale) else not scale.any()

        def draw(*given: Any) -> Any:
            return Member(self._name, *given).draw(rng, is_flat)

        if size is None:
            return across(draw, *self._parameters)
        shape = shape_of(size)
        given = [each if is_real(each) else broadcast_to(each, shape) for each in self._parameters]
        return generate(shape, lambda at: draw(*[each if is_real(each) else each.cell(at) for each in given]))


def freeze(self: Any, *args: Any, **kwds: Any) -> Frozen:
    """SciPy's frozen law does not inherit a `random_state`."""
    name, parameters = read_law(self, args, kwds)
    return Frozen(name, parameters)


def rvs(self: Any, *args: Any, random_state: Any = None, **kwds: Any) -> Any:
    name, parameters, size = read_law(self, args, kwds, trailing=("size",))
    return Frozen(name, parameters, is_seeded(self)).rvs(size, random_state)


def frozen_rvs(self: Any, size: Any = None, random_state: Any = None) -> Any:
    name, parameters = read_law(self, (), {})
    return Frozen(name, parameters, is_seeded(self)).rvs(size, random_state)


def host_method(name: str, *leading: str) -> Callable[..., Any]:
    """Stands in for a method of a host's law, whose leading argument has this name."""

    def method(self: Any, *args: Any, **kwds: Any) -> Any:
        law, parameters, *given = read_law(self, args, kwds, leading=leading)
        return getattr(Frozen(law, parameters), name)(*given)

    return method
