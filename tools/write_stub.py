"""Writes `gpusim/generator/public.pyi`, the overloads of `Generator`: `python -m tools.write_stub`.

What a draw returns depends on its arguments, and Python's types cannot say so once for methods whose keywords
differ. So each method's return annotation names a family, and here each family lists its cases.
"""

import inspect
import textwrap
from collections.abc import Callable, Iterator
from inspect import Parameter
from pathlib import Path
from typing import NamedTuple

import numpy as np

import gpusim as gs

FILE = Path(__file__).resolve().parent.parent / "gpusim" / "generator" / "public.pyi"

HEADER = """\
# Written by `python -m tools.write_stub`. Do not edit.
# mypy: disable-error-code="override, overload-overlap, misc"
# ruff: noqa: E501
# fmt: off
from collections.abc import Sequence
from typing import Any, Literal, TypeVar, overload

import numpy as np
from numpy.typing import DTypeLike, NDArray

from gpusim.distributions.base import Distribution
from gpusim.generator.arrivals import ArrivalMethods
from gpusim.generator.basic import BasicMethods
from gpusim.generator.continuous import ContinuousMethods
from gpusim.generator.discrete import DiscreteMethods
from gpusim.generator.multivariate import MultivariateMethods
from gpusim.runtime.hints import (
    Array,
    ArrayOf,
    Fillable,
    FloatVector,
    IntVector,
    Number,
    Numbers,
    Scalar,
    Shape,
    Size,
)

_Drawn = TypeVar("_Drawn")
_Element = TypeVar("_Element", bound=np.generic)
_Float = TypeVar("_Float", bound=np.floating)
_Integer = TypeVar("_Integer", bound=np.integer | np.bool_)
_Out = TypeVar("_Out", bound=Fillable)
_HostOut = TypeVar("_HostOut", bound=np.ndarray)
"""


class Case(NamedTuple):
    """A call whose arguments have these types gives the `result`. A type that ends in "=" may be left out."""

    types: dict[str, str]
    result: str


Parameters = list[Parameter]

# A `dtype` argument, and the element that it gives. A checker takes the first that fits.
FLOAT_DTYPES = {
    'type[float] | Literal["float64"] | None=': "np.float64",
    "type[_Float] | np.dtype[_Float]": "_Float",
    "DTypeLike": "np.floating",
}
INTEGER_DTYPES = {
    "type[bool]": "np.bool_",
    'type[int] | Literal["int64"]=': "np.int64",
    "type[_Integer] | np.dtype[_Integer]": "_Integer",
    "DTypeLike": "np.integer | np.bool_",
}
# A population, and the element of NumPy's array of it.
POPULATIONS = {
    "Sequence[bool]": "np.bool_",
    "Sequence[int]": "np.int64",
    "Sequence[float]": "np.float64",
    "Sequence[str]": "np.str_",
}
ARRAYS = POPULATIONS | {"ArrayOf[_Element]": "_Element", "Sequence[Any]": "Any"}
INTO_OUT = Case({"out": "_Out"}, "_Out")
NO_OUT = {"out": "None="}


def broadcast(parameters: Parameters, elements: dict[str, str], single: str | None) -> Iterator[Case]:
    """One number, unless a size or a parameter makes an array. `single` is its type, if not the element."""
    numbers = {p.name: p.annotation for p in parameters if p.annotation.startswith("Numbers")}
    size = next(p.name for p in parameters if p.annotation == "Size")
    one = {name: f"{kind.replace('Numbers', 'Scalar')}=" for name, kind in numbers.items()} | {size: "None="}
    if single:
        yield Case(one | NO_OUT, single)
    for dtype, element in elements.items():
        common = {"dtype": dtype} | NO_OUT
        if not single:
            yield Case(one | common, element)
        for reason in ({size: "Shape"}, *({name: "Array"} for name in numbers)):
            yield Case(reason | common, f"NDArray[{element}]")
    yield INTO_OUT


def floats(parameters: Parameters) -> Iterator[Case]:
    has_dtype = any(p.name == "dtype" for p in parameters)
    return broadcast(parameters, FLOAT_DTYPES if has_dtype else {"": "np.float64"}, "float")


def draws_of_law(_: Parameters) -> Iterator[Case]:
    yield Case({"dist": "Distribution[_Drawn]", "size": "None="} | NO_OUT, "_Drawn")
    for drawn, element in {
        "np.int64 | IntVector": "np.int64",
        "float | FloatVector": "np.float64",
        "object": "Any",
    }.items():
        yield Case({"dist": f"Distribution[{drawn}]", "size": "Shape"} | NO_OUT, f"NDArray[{element}]")
    yield INTO_OUT


def picks(_: Parameters) -> Iterator[Case]:
    # One pick from an array is an element or a slice, which a checker can tell only if it knows the axes.
    singles = {
        "np.ndarray[tuple[int], np.dtype[_Element]]": "_Element",
        "ArrayOf[Any] | Sequence[Any]": "Any",
    }
    for kind, result in ({"int | np.integer": "int"} | POPULATIONS | singles).items():
        yield Case({"a": kind, "size": "None="}, result)
    for kind, element in ({"int | np.integer": "np.int64"} | ARRAYS).items():
        yield Case({"a": kind, "size": "Shape"}, f"NDArray[{element}]")


def rearranged(parameters: Parameters) -> Iterator[Case]:
    has_out = any(p.name == "out" for p in parameters)
    for kind, element in (ARRAYS if has_out else {"int | np.integer": "np.int64"} | ARRAYS).items():
        yield Case({"x": kind} | NO_OUT, f"NDArray[{element}]")
    if has_out:
        yield Case({"out": "_HostOut"}, "_HostOut")


FAMILIES: dict[str, Callable[[Parameters], Iterator[Case]]] = {
    "Floats": floats,
    "Counts": lambda parameters: broadcast(parameters, {"": "np.int64"}, "int"),
    "IntegersOfDtype": lambda parameters: broadcast(parameters, INTEGER_DTYPES, None),
    "Words": lambda parameters: broadcast(parameters, {"": "np.unsignedinteger"}, None),
    "FloatVectors": lambda _: iter([Case(NO_OUT, "NDArray[np.float64]"), INTO_OUT]),
    "CountVectors": lambda _: iter([Case(NO_OUT, "NDArray[np.int64]"), INTO_OUT]),
    "DrawsOfLaw": draws_of_law,
    "Picks": picks,
    "Rearranged": rearranged,
}


class Source(str):
    """A signature prints it with no quotes."""

    __repr__ = str.__str__


def narrowed(parameter: Parameter, case: Case) -> Parameter:
    kind = case.types.get(parameter.name, parameter.annotation + "=")
    default = parameter.default if kind.endswith("=") else Parameter.empty
    if isinstance(default, type) and default is not Parameter.empty:
        default = Source("...")
    return parameter.replace(annotation=Source(kind.removesuffix("=")), default=default)


def spellings(parameters: Parameters) -> Iterator[Parameters]:
    """A required parameter cannot follow an optional one: it is a keyword, or those before it are given."""
    positional = [p for p in parameters if p.kind is not Parameter.KEYWORD_ONLY]
    for i in range(1, len(positional)):
        if positional[i].default is Parameter.empty and positional[i - 1].default is not Parameter.empty:
            yield parameters[:i] + [p.replace(kind=Parameter.KEYWORD_ONLY) for p in parameters[i:]]
            yield from spellings(
                [p.replace(default=Parameter.empty) for p in parameters[:i]] + parameters[i:]
            )
            return
    yield parameters


def docstring(thing: object, indent: int) -> str:
    text = inspect.getdoc(thing) or ""
    return textwrap.indent(f'"""{text}\n"""' if "\n" in text else f'"""{text}"""', " " * indent)


def overloads(name: str, method: Callable[..., object]) -> Iterator[str]:
    """The first has the docstring, where editors look for it."""
    signature = inspect.signature(method)
    self, *parameters = signature.parameters.values()
    body = "\n" + docstring(method, 8)
    for case in FAMILIES[signature.return_annotation](parameters):
        for spelling in spellings([narrowed(parameter, case) for parameter in parameters]):
            arguments = str(inspect.Signature([self, *spelling])).replace("'", '"')
            yield f"    @overload\n    def {name}{arguments} -> {case.result}:{body}"
            body = " ..."


def stub() -> str:
    bases = ", ".join(
        "np.random.Generator" if base is np.random.Generator else base.__name__
        for base in gs.Generator.__bases__
    )
    lines = [HEADER, f"class Generator({bases}):", docstring(gs.Generator, 4)]
    for name, method in inspect.getmembers(gs.Generator, inspect.isfunction):
        if method.__annotations__["return"] in FAMILIES:
            lines += ["", *overloads(name, method)]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    FILE.write_bytes(stub().encode())
