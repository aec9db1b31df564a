"""Builtins, `math`, and the standard library's containers and helpers."""

from collections.abc import Callable
from typing import Any

from gpusim.compiler.frontend.stand_ins import Table
from gpusim.kernels import math as portable
from gpusim.kernels import primitives
from gpusim.kernels.python import array_functions as whole
from gpusim.kernels.python import (
    combinatorics,
    complexes,
    deques,
    dicts,
    folds,
    functions,
    heaps,
    iteration,
    iterator_tools,
    lists,
    numbers,
    objects,
    sequences,
    sets,
    sorting,
)

Functions = dict[str, Callable[..., Any]]

_SHARED_NAMES = "exp exp2 expm1 log2 log10 log1p cbrt sin cos tan sinh cosh tanh fmod nextafter frexp modf"
SHARED: Functions = {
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
INVERSES = {name: getattr(portable, name) for name in _INVERSE_NAMES}
_MATH_FLOATS = {
    **SHARED,
    **INVERSES,
    **{name: getattr(portable, name) for name in ("erf", "erfc", "gamma", "lgamma", "remainder", "ulp")},
    "pow": functions.real_power,
    "fma": primitives.fma,
    "isclose": functions.is_close,
}
INTEGER_FUNCTIONS = {
    "ldexp": functions.ldexp,
    "gcd": functions.greatest_common_divisor,
    "lcm": functions.least_common_multiple,
}
_MATH_NUMBERS: Functions = {
    **INTEGER_FUNCTIONS,
    "floor": numbers.floor_to_integer,
    "ceil": numbers.ceil_to_integer,
    "trunc": numbers.to_integer,
    "factorial": functions.factorial,
    "comb": functions.combinations,
    "perm": functions.permutations,
    "isqrt": functions.integer_root,
}
_MATH_OTHERS: Functions = {
    "prod": folds.product,
    "fsum": folds.compensated_total,
    "dist": whole.distance,
}
OPERATORS: dict[str, tuple[str, Callable[..., Any]]] = {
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
_BUILTIN_NUMBERS: Functions = {
    "int": numbers.to_integer,
    "round": numbers.round_number,
    "divmod": numbers.divide_with_remainder,
}
_BUILTIN_OTHERS: Functions = {
    "complex": complexes.from_parts,
    "min": folds.smallest,
    "max": folds.largest,
    "sum": folds.total,
    "any": folds.any_true,
    "all": folds.all_true,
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
_COLLECTIONS: Functions = {"deque": deques.Deque, "defaultdict": dicts.DefaultDict, "Counter": dicts.Counter}
_HEAPQ: Functions = {
    **{"heappush": heaps.push, "heappop": heaps.pop, "heapify": heaps.arrange},
    **{"heapreplace": heaps.replace, "heappushpop": heaps.push_and_pop},
    **{"nsmallest": sorting.smallest_few, "nlargest": sorting.largest_few},
}
_BISECT = {
    **{"bisect_left": sorting.first_place, "bisect_right": sorting.last_place},
    **{"insort_left": sorting.insert_first, "insort_right": sorting.insert_last},
}
_ITERTOOLS: Functions = {
    **{"count": iterator_tools.Count, "repeat": iterator_tools.Repeat, "islice": iterator_tools.Slice},
    **{"chain": iterator_tools.chain, "cycle": iterator_tools.cycle},
    **{"accumulate": iterator_tools.accumulate, "pairwise": iterator_tools.pairwise},
    **{name: getattr(combinatorics, name) for name in ("product", "permutations", "combinations")},
}

TABLES = [
    Table("math", _MATH_FLOATS, "floats"),
    Table("math", _MATH_NUMBERS, "numbers"),
    Table("math", _MATH_OTHERS),
    Table("operator", {name: pair[1] for name, pair in OPERATORS.items()}, "numbers", True),
    Table("operator", {"matmul": whole.dot, "itemgetter": objects.ItemGetter}),
    Table("operator", {"attrgetter": objects.AttributeGetter}),
    Table("functools", {"partial": objects.Partial, "reduce": folds.reduced}),
    Table("collections", _COLLECTIONS),
    Table("itertools", _ITERTOOLS),
    Table("heapq", _HEAPQ),
    Table("bisect", _BISECT),
    Table("builtins", {"abs": numbers.absolute, "pow": numbers.power}, "numbers", True),
    Table("builtins", _BUILTIN_NUMBERS, "numbers"),
    Table("builtins", _BUILTIN_OTHERS),
]
