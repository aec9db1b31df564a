"""Every public name has a docstring, and it says what the arguments are."""

import functools
import inspect
import re

import pytest

import gpusim as gs
from gpusim.distributions.density import FromDensity
from gpusim.distributions.scipy_laws import FromScipy
from gpusim.results.sweep import Best
from gpusim.runtime.reduce.passes import Info
from gpusim.runtime.reduce.progress import Progress

RETURNED_TYPES = [Best, FromDensity, FromScipy, Info, Progress]
EXPLAINED_BY = {gs.expect: gs.integrate, gs.replicate: gs.integrate, gs.sweep: gs.replicate}
EXPLAINED_BY |= {gs.multilevel: gs.replicate}


def public_things():
    """Each with the class that it belongs to, if any."""
    found = {kind.__name__: (kind, None) for kind in RETURNED_TYPES}
    for module in (gs, gs.models, gs.quality):
        found |= {f"{module.__name__}.{name}": (getattr(module, name), None) for name in module.__all__}
    del found["gpusim.__version__"]
    for name, (kind, _) in list(found.items()):
        for base in kind.__mro__ if inspect.isclass(kind) else ():
            for member, value in vars(base).items() if base.__module__.startswith("gpusim") else ():
                is_property = isinstance(value, property | functools.cached_property)
                if not member.startswith("_") and (is_property or inspect.isroutine(value)):
                    found.setdefault(
                        f"{name}.{member}", (value if is_property else getattr(kind, member), kind)
                    )
    return found


THINGS = public_things()


def words_about(thing):
    return set(re.findall(r"\w+", thing.__doc__)) | (
        words_about(EXPLAINED_BY[thing]) if thing in EXPLAINED_BY else set()
    )


def test_every_public_name_has_a_docstring_of_its_own():
    assert {"gpusim.Generator.classic", "gpusim.Runs.values", "gpusim.models.queue"} < THINGS.keys()
    assert not [
        name for name, (thing, _) in THINGS.items() if not re.search(r"\w+ \w+.*\.", thing.__doc__ or "")
    ]


def test_every_argument_is_named_in_a_docstring():
    missing = []
    for name, (thing, owner) in THINGS.items():
        is_result = thing in (gs.Estimate, gs.Runs, gs.Sweep, FromDensity, FromScipy)
        if callable(thing) and not is_result and not name.endswith(("Error", "Warning")):
            known = words_about(thing) | (words_about(owner) if owner else set()) | {"self"}
            known |= {"rng", "p"} if name.startswith("gpusim.models") else set()
            arguments = inspect.signature(thing).parameters
            missing += [f"{name}({a})" for a in arguments if a not in known and not a.startswith("_")]
    assert not missing


@pytest.mark.filterwarnings("ignore::gpusim.AccuracyWarning")
@pytest.mark.parametrize(
    "make",
    [
        lambda: gs.integrate(abs, (0, 1), 9, seed=1),
        lambda: gs.replicate(lambda rng: 1.0, 9, seed=1),
        lambda: gs.sweep(lambda rng, p: p.a, {"a": [1]}, 9, seed=1),
    ],
)
def test_every_attribute_of_a_result_is_named_in_its_docstring(make):
    result = make()
    assert {name for name in vars(result) if not name.startswith("_")} <= words_about(type(result))
