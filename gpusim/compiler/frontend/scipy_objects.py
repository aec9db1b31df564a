"""Reads the host's laws from `scipy.stats`: which each is, and the parameters that it holds or is given."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any

import numpy as np

from gpusim.compiler.captures import STEPS
from gpusim.compiler.frontend import containers
from gpusim.compiler.frontend.hosts import follow
from gpusim.compiler.frontend.registry import implements
from gpusim.compiler.frontend.values import Host, Refusal, Value, describe
from gpusim.kernels.scipy import frozen, vectors
from gpusim.kernels.scipy.laws import DISCRETE, LAWS

if TYPE_CHECKING:
    from gpusim.compiler.frontend.tracer import Tracer

_METHODS = frozenset(name for name in vars(frozen.Frozen) if not name.startswith("_"))
_OVERRIDES = _METHODS | {"_" + name for name in _METHODS}


def _is_frozen(law: Any) -> bool:
    return isinstance(law, sys.modules["scipy.stats"].distributions.rv_frozen)


def _family(law: Any) -> Any:
    return law.dist if _is_frozen(law) else law


def name_of(law: Any) -> str | None:
    """Its name in the table. None for any other law, a subclass, or one with another support or method."""
    family = _family(law)
    name = type(family).__name__.removesuffix("_gen")
    original: Any = getattr(sys.modules["scipy.stats"], name) if name in LAWS else None
    is_plain = type(family) is type(original) and _OVERRIDES.isdisjoint(vars(family))
    return name if is_plain and (family.a, family.b) == (original.a, original.b) else None


def is_shared_state(random_state: Any) -> bool:
    """Whether it is NumPy's global generator, which is what SciPy uses unless it is told otherwise."""
    return random_state is np.random.mtrand._rand


# Each frozen law has a family of its own, so reading that as an attribute would recompile for every new one.
STEPS["scipy law"] = lambda law, _: name_of(law)
STEPS["is seeded"] = lambda law, _: None if is_shared_state(law.random_state) else "seeded"


@implements(frozen.is_seeded)
def _is_seeded(tracer: Tracer, owner: Host) -> bool:
    return follow(tracer, owner, "is seeded", None) is not None


@implements(vectors.require_plain)
def _require_plain(tracer: Tracer, owner: Value) -> None:
    kind = follow(tracer, owner, "class", None).value if isinstance(owner, Host) else type(owner)
    if not kind.__module__.startswith("scipy."):
        raise Refusal(f"{describe(owner)} is not one of SciPy's own laws, so it cannot run in compiled code")


def _bind(
    name: str, required: tuple[str, ...], optional: dict[str, Value], args: Any, kwds: Any
) -> dict[str, Value]:
    names = (*required, *optional)
    usage = f"; the arguments for scipy.stats.{name} here are ({', '.join(names)})"
    if len(args) > len(names):
        raise Refusal(f"{len(args)} arguments are too many{usage}")
    bound = dict(zip(names, args, strict=False))
    for keyword in kwds:
        if keyword not in names or keyword in bound:
            raise Refusal(f"`{keyword}` is {'given twice' if keyword in bound else 'not an argument'}{usage}")
    bound = optional | bound | kwds
    if missing := [each for each in required if each not in bound]:
        raise Refusal(f"`{missing[0]}` is missing{usage}")
    return bound


@implements(frozen.read_law)
def _read_law(
    tracer: Tracer, owner: Value, args: Value, kwds: Value, leading: Any = (), trailing: Any = ()
) -> tuple[Value, ...]:
    owner = tracer.known(owner)
    name = follow(tracer, owner, "scipy law", None) if isinstance(owner, Host) else None
    if name is None:
        family = Host(_family(owner.value)) if isinstance(owner, Host) else owner
        raise Refusal(
            f"{describe(family)} is not one of the laws from scipy.stats that can run in compiled code; "
            "convert it outside the function with gs.from_scipy"
        )
    shapes, place = LAWS[name].shapes, {"loc": 0} if name in DISCRETE else {"loc": 0.0, "scale": 1.0}
    others, kwds = dict.fromkeys(trailing), containers.entries_of(tracer, kwds)
    if _is_frozen(owner.value):
        held = containers.as_tuple(tracer, follow(tracer, owner, "attribute", "args"))
        named = containers.entries_of(tracer, follow(tracer, owner, "attribute", "kwds"))
        bound = _bind(name, shapes, place, held, named) | _bind(name, leading, others, args, kwds)
    else:
        bound = _bind(name, (*leading, *shapes), place | others, args, kwds)
    parameters = (*(bound[shape] for shape in shapes), bound["loc"], bound.get("scale", 1.0))
    return name, parameters, *(bound[each] for each in (*leading, *trailing))
