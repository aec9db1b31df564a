"""The functions that a user's code may call, and the portable device function that stands in for each."""

from __future__ import annotations

import bisect
import builtins
import collections
import functools
import heapq
import math
import operator
import sys
from collections.abc import Callable
from types import FunctionType
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from gpusim.compiler.frontend import classes
from gpusim.compiler.frontend.hosts import home_of
from gpusim.compiler.frontend.operators import is_array, sequence_type
from gpusim.compiler.frontend.values import Host, Refusal, Value, describe
from gpusim.compiler.ir import Type, is_number, type_of
from gpusim.kernels import math as portable
from gpusim.kernels import primitives
from gpusim.kernels.python import array_functions as whole
from gpusim.kernels.python import (
    arrays,
    broadcasting,
    deques,
    dicts,
    functions,
    heaps,
    iteration,
    lists,
    numbers,
    objects,
    sequences,
    sets,
    sorting,
)

if TYPE_CHECKING:
    from gpusim.compiler.frontend.tracer import Tracer


class Entry(NamedTuple):
    function: Callable[..., Any]
    takes: str = "anything"
    """Or "numbers", or "floats", which converts them."""
    broadcasts: bool = False


_SHARED_NAMES = "exp exp2 expm1 log2 log10 log1p cbrt sin cos tan sinh cosh tanh fmod nextafter frexp modf"
_SHARED: dict[str, Callable[..., Any]] = {
    **{name: getattr(portable, name) for name in _SHARED_NAMES.split()},
    **{name: getattr(functions, name) for name in ("log", "hypot", "degrees", "radians")},
    "sqrt": primitives.sqrt,
    "fabs": functions.magnitude,
    "copysign": functions.with_sign,
    "isnan": functions.is_nan,
    "isinf": functions.is_infinite,
    "isfinite": functions.is_finite,
}
_INVERSE_NAMES = ("asin", "acos", "atan", "atan2", "asinh", "acosh", "atanh")
_INVERSES = {name: getattr(portable, name) for name in _INVERSE_NAMES}
_MATH_FLOATS = {
    **_SHARED,
    **_INVERSES,
    **{name: getattr(portable, name) for name in ("erf", "erfc", "gamma", "lgamma", "remainder", "ulp")},
    "pow": functions.real_power,
    "fma": primitives.fma,
    "isclose": functions.is_close,
}
_INTEGER_FUNCTIONS = {
    "ldexp": functions.ldexp,
    "gcd": functions.greatest_common_divisor,
    "lcm": functions.least_common_multiple,
}
_MATH_NUMBERS = {
    **_INTEGER_FUNCTIONS,
    "floor": numbers.floor_to_integer,
    "ceil": numbers.ceil_to_integer,
    "trunc": numbers.to_integer,
    "factorial": functions.factorial,
    "comb": functions.combinations,
    "perm": functions.permutations,
    "isqrt": functions.integer_root,
}
_MATH_OTHERS = {"prod": iteration.product, "fsum": iteration.compensated_total, "dist": whole.distance}
_OPERATORS: dict[str, tuple[str, Callable[..., Any]]] = {
    "add": ("add", numbers.add),
    "sub": ("subtract", numbers.subtract),
    "mul": ("multiply", numbers.multiply),
    "truediv": ("divide", functions.true_divide),
    "floordiv": ("floor_divide", numbers.floor_divide),
    "mod": ("mod", numbers.modulo),
    "pow": ("power", numbers.power),
    "lshift": ("left_shift", numbers.shift_left),
    "rshift": ("right_shift", numbers.shift_right),
    "neg": ("negative", numbers.negative),
    "pos": ("positive", numbers.positive),
    "abs": ("absolute", numbers.absolute),
    "invert": ("invert", numbers.invert),
    "and_": ("bitwise_and", numbers.bitwise_and),
    "or_": ("bitwise_or", numbers.bitwise_or),
    "xor": ("bitwise_xor", numbers.bitwise_xor),
    "lt": ("less", numbers.less),
    "le": ("less_equal", numbers.less_or_equal),
    "gt": ("greater", numbers.greater),
    "ge": ("greater_equal", numbers.greater_or_equal),
    "eq": ("equal", numbers.equal),
    "ne": ("not_equal", numbers.not_equal),
}
_NUMPY_FLOATS = {
    **_SHARED,
    **{"arc" + name[1:]: function for name, function in _INVERSES.items()},
    **{name: getattr(functions, name) for name in ("heaviside", "sinc", "reciprocal")},
    "logaddexp": portable.logaddexp,
    "float_power": functions.real_power,
    "rint": primitives.rint,
    "deg2rad": functions.radians,
    "rad2deg": functions.degrees,
    "signbit": functions.has_sign_bit,
    "float32": functions.to_single,
    "float64": functions.to_float,
}
_NUMPY_NUMBERS = {
    **_INTEGER_FUNCTIONS,
    **dict(_OPERATORS.values()),
    **{name: getattr(functions, name) for name in ("sign", "square", "maximum", "minimum", "clip")},
    **{f"logical_{name}": getattr(functions, f"logical_{name}") for name in ("and", "or", "xor", "not")},
    **dict.fromkeys(("int64", "int32"), numbers.to_integer),
    **dict.fromkeys(("round", "around"), functions.round_decimals),
    "floor": numbers.round_down,
    "ceil": numbers.round_up,
    "trunc": numbers.round_toward_zero,
    "fmax": functions.maximum_number,
    "fmin": functions.minimum_number,
    "where": primitives.select,
    "divmod": numbers.divide_with_remainder,
}
_NUMPY_OTHERS = {
    **{name: getattr(whole, name) for name in ("mean", "median", "count_nonzero")},
    **{name: getattr(whole, name) for name in ("zeros", "ones", "zeros_like", "ones_like")},
    **dict.fromkeys(("dot", "matmul"), whole.dot),
    **dict.fromkeys(("min", "amin"), whole.least),
    **dict.fromkeys(("max", "amax"), whole.greatest),
    **dict.fromkeys(("array", "copy"), arrays.new_array),
    "asarray": arrays.numpys_array,
    "empty": whole.zeros,
    "empty_like": whole.zeros_like,
    "full": arrays.full,
    "linspace": whole.evenly_spaced,
    "concatenate": whole.concatenate,
    "quantile": whole.quantile,
    "percentile": whole.percentile,
    "arange": whole.integers_between,
    "sum": whole.total,
    "prod": whole.product,
    "var": whole.variance,
    "std": whole.deviation,
    "argmin": whole.position_of_least,
    "argmax": whole.position_of_greatest,
    "any": whole.any_true,
    "all": whole.all_true,
    "cumsum": whole.running_total,
    "cumprod": whole.running_product,
    "diff": whole.differences,
    "sort": whole.sorted_copy,
    "searchsorted": whole.search_sorted,
    "interp": whole.interpolate,
}
_BUILTIN_NUMBERS = {
    "int": numbers.to_integer,
    "round": numbers.round_number,
    "divmod": numbers.divide_with_remainder,
}
_BUILTIN_OTHERS = {
    "min": iteration.smallest,
    "max": iteration.largest,
    "sum": iteration.total,
    "any": iteration.any_true,
    "all": iteration.all_true,
    "range": sequences.make_range,
    "enumerate": iteration.Enumerate,
    "zip": iteration.zipped,
    "map": iteration.Map,
    "filter": iteration.Filter,
    "iter": iteration.iterate,
    "next": iteration.next_item,
    "reversed": iteration.backwards,
    "sorted": sorting.sorted_list,
    "list": lists.as_list,
    "tuple": lists.as_tuple,
    "dict": dicts.as_dict,
    "set": sets.Set,
    "frozenset": sets.FrozenSet,
}
_COLLECTIONS = {"deque": deques.Deque, "defaultdict": dicts.DefaultDict, "Counter": dicts.Counter}
_HEAPQ = {
    **{"heappush": heaps.push, "heappop": heaps.pop, "heapify": heaps.arrange},
    **{"heapreplace": heaps.replace, "heappushpop": heaps.push_and_pop},
    **{"nsmallest": sorting.smallest_few, "nlargest": sorting.largest_few},
}
_BISECT = {
    **{"bisect_left": sorting.first_place, "bisect_right": sorting.last_place},
    **{"insort_left": sorting.insert_first, "insort_right": sorting.insert_last},
}
_METHODS = {name: f"__{name}__" for name in ("abs", "round", "int")}
_SCIPY_SPECIAL = {
    **{name: getattr(portable, name) for name in ("erf", "erfc", "gamma")},
    "gammaln": portable.lgamma,
    "ndtr": portable.normal_cdf,
    "ndtri": portable.normal_ppf,
    "expit": functions.logistic,
    "logit": functions.logit,
}


def _entries(module: Any, table: dict[str, Any], *kind: Any) -> dict[int, Entry]:
    return {id(getattr(module, name)): Entry(f, *kind) for name, f in table.items() if hasattr(module, name)}


_ENTRIES = {
    **_entries(math, _MATH_FLOATS, "floats"),
    **_entries(math, _MATH_NUMBERS, "numbers"),
    **_entries(math, _MATH_OTHERS),
    **_entries(np, _NUMPY_FLOATS, "floats", True),
    **_entries(np, _NUMPY_NUMBERS, "numbers", True),
    **_entries(np, _NUMPY_OTHERS),
    **_entries(np.linalg, {"norm": whole.norm}),
    **_entries(operator, {name: pair[1] for name, pair in _OPERATORS.items()}, "numbers", True),
    **_entries(operator, {"matmul": whole.dot, "itemgetter": objects.ItemGetter}),
    **_entries(operator, {"attrgetter": objects.AttributeGetter}),
    **_entries(functools, {"partial": objects.Partial, "reduce": iteration.reduced}),
    **_entries(collections, _COLLECTIONS),
    **_entries(heapq, _HEAPQ),
    **_entries(bisect, _BISECT),
    **_entries(builtins, {"abs": numbers.absolute, "pow": numbers.power}, "numbers", True),
    **_entries(builtins, _BUILTIN_NUMBERS, "numbers"),
    **_entries(builtins, _BUILTIN_OTHERS),
}


@functools.cache
def _scipy_entries() -> dict[int, Entry]:
    return _entries(sys.modules["scipy.special"], _SCIPY_SPECIAL, "floats", True)


def find(target: Any) -> Entry | None:
    """gpusim's public functions name their own stand-in, in the attribute `_device_form`."""
    if id(target) in _ENTRIES:
        return _ENTRIES[id(target)]
    if isinstance(target, FunctionType | type):
        # A user's decorator copies the attribute onto its wrapper.
        return vars(target).get("_device_form") if home_of(target).startswith("gpusim.") else None
    return _scipy_entries().get(id(target)) if "scipy.special" in sys.modules else None


def _is_boolean(value: Value) -> bool:
    if is_array(value):
        return value.attributes["dtype"] == "bool"
    return is_number(value) and type_of(value) is Type.BOOL


def call(
    tracer: Tracer, target: Any, entry: Entry, arguments: tuple[Value, ...], keywords: dict[str, Value]
) -> Value:
    name = target.__name__
    if entry.takes != "anything":
        arguments = tuple(None if argument is None else tracer.known(argument) for argument in arguments)
        if (
            arguments
            and name in _METHODS
            and (method := classes.special(tracer, arguments[0], _METHODS[name]))
        ):
            return tracer.call(method, arguments[1:], keywords)
        # Only NumPy takes a list for an array. `operator.add` would join two.
        is_numpy = getattr(target, "__module__", None) not in ("_operator", "builtins")
        has_array = any(is_array(a) or (is_numpy and sequence_type(a)) for a in arguments)
        if entry.broadcasts and not keywords and has_array:
            if name in ("add", "sub", "subtract") and all(map(_is_boolean, arguments)):
                if name != "add":
                    raise Refusal("NumPy does not subtract arrays of bools; use `^` or astype(int)")
                target = np.logical_or
            return tracer.call_kernel(broadcasting.elementwise, Host(target), *arguments)
        for argument in arguments:
            if not is_number(argument) and not (argument is None and name in ("clip", "round")):
                hint = "; NumPy's functions take arrays" if is_array(argument) else ""
                raise Refusal(f"{name}() takes numbers, not {describe(argument)}{hint}")
        if entry.takes == "floats":
            arguments = tuple(tracer.convert(argument, Type.FLOAT) for argument in arguments)
    try:
        return tracer.call(Host(entry.function), arguments, keywords)
    except Refusal as refusal:
        refusal.args = (refusal.args[0].replace(f"{entry.function.__name__}()", f"{name}()"),)
        raise
