"""Turns what a user's function returns into outputs: its lists into arrays, and a dict into a named tuple.

A complex output becomes a real array with one more axis, so the jobs and their methods see only real numbers.
"""

from __future__ import annotations

import dataclasses
import functools
from typing import TYPE_CHECKING

from gpusim.compiler.frontend import containers, generators, rounding, structs
from gpusim.compiler.frontend.operators import holds_complex, is_array, is_tally, sequence_type
from gpusim.compiler.frontend.registry import implements
from gpusim.compiler.frontend.values import (
    Choice,
    Host,
    Instance,
    Maybe,
    Refusal,
    Text,
    Value,
    describe,
    differing,
    is_complex,
    make_tuple,
)
from gpusim.compiler.ir import Operand, Operation, Type, Var, is_number, origins, type_of
from gpusim.compiler.outputs import SIZES_ARE, Outputs
from gpusim.kernels import declarations, intrinsics
from gpusim.kernels.jobs import parts
from gpusim.kernels.python import arrays, broadcasting, complexes, dicts, functions
from gpusim.kernels.python.structs import Struct

if TYPE_CHECKING:
    from gpusim.compiler.frontend.tracer import Tracer


_DTYPES = {
    Type.BOOL: "bool",
    Type.INT: "int64",
    Type.WORD: "uint64",
    Type.SINGLE: "float32",
    Type.FLOAT: "float64",
}


@functools.cache
def _named(names: tuple[str, ...]) -> type:
    """A dict's keys need not be identifiers, as a NamedTuple's must."""
    return type("Named", (tuple,), {"_fields": names, "is_dict": True})


@implements(declarations.as_returned)
def _as_returned(tracer: Tracer, result: Value) -> Value:
    tracer.start_over_if_outdated()
    generators.require_all_closed(tracer)
    if result is None:
        return None
    result = _in_real_parts(tracer, _as_outputs(tracer, result))
    return _rounded(tracer, result) if tracer.facts.rounds else result


def _rounded(tracer: Tracer, output: Value) -> Value:
    if isinstance(output, tuple):
        return make_tuple(output, [_rounded(tracer, each) for each in output])
    if is_tally(output):
        return tracer.call_method(output, "change_each", Host(functions.to_single))
    if is_array(output) and output.attributes["dtype"] == "float64":
        return tracer.call_kernel(broadcasting.elementwise, Host(functions.to_single), output)
    return rounding.as_output(tracer, output) if is_number(output) else output


def _in_real_parts(tracer: Tracer, result: Value) -> Value:
    outputs = list(result) if isinstance(result, tuple) else [result]
    if not (positions := tuple(at for at, output in enumerate(outputs) if holds_complex(output))):
        return result
    for at in positions:
        outputs[at] = tracer.call_kernel(parts.side_by_side, outputs[at])
    result = make_tuple(result, outputs) if isinstance(result, tuple) else outputs[0]
    _announce(tracer, result)
    assert tracer.outputs is not None
    tracer.outputs = dataclasses.replace(tracer.outputs, complexes=positions)
    return result


def _as_outputs(tracer: Tracer, result: Value) -> Value:
    if isinstance(choice := result.value if isinstance(result, Maybe) else result, Choice):
        structs.use_tables_if_mixed(tracer, choice)
        result = _without_strays(tracer, _one_of(tracer, result, choice))
    result = containers.as_collection(tracer, _present(tracer, result))
    if isinstance(result, Instance) and issubclass(result.kind, dicts.Mapping):
        names = _names(tracer, result)
        read = "output" if result.kind.missing is dicts.Mapping.missing else "__getitem__"
        result = _named(names)(tracer.call_method(result, read, name) for name in names)
    if not isinstance(result, tuple):
        (output,) = _with_fixed_sizes(tracer, [_as_array(tracer, result)])
        is_spread = sequence_type(result) and result.attributes.get("is_spread", True)
        return containers.fixed_items(tracer, output) or output if is_spread else output
    return make_tuple(result, _with_fixed_sizes(tracer, [_as_array(tracer, output) for output in result]))


def _one_of(tracer: Tracer, result: Value, choice: Choice) -> Value:
    """Lists and tuples of one length count as one."""
    first = next(iter(choice.options.values()))
    if len({option._fields for option in choice.options.values() if hasattr(option, "_fields")}) > 1:
        return result
    if not all(isinstance(option, tuple) and len(option) == len(first) for option in choice.options.values()):
        return result
    _not_none(tracer, result)
    return make_tuple(first, tracer.split(choice, tuple))


def _complex_if_ever(tracer: Tracer, output: Value) -> Value:
    """An output that is complex on one path is so on all."""
    choice = output.value if isinstance(output, Maybe) else output
    if not (isinstance(choice, Choice) and any(map(holds_complex, choice.options.values()))):
        return output
    _not_none(tracer, output)
    has_arrays = any(map(is_array, choice.options.values()))

    def promoted(option: Value) -> Value:
        if is_array(option):
            return tracer.call_kernel(arrays.from_values, option, "complex128")
        return (
            tracer.call_kernel(complexes.as_complex, option)
            if is_number(option) and not has_arrays
            else option
        )

    return tracer.split(choice, promoted)


def _without_strays(tracer: Tracer, output: Value) -> Value:
    """The one option of a choice that can be an output, with a fault for the others.

    A sum of arrays may also be the 0 that it starts from, and a dict's value any other kind that it holds.
    """
    output = _complex_if_ever(tracer, output)
    choice = output.value if isinstance(output, Maybe) else output
    if not isinstance(choice, Choice):
        return output
    fitting = [tag for tag, option in choice.options.items() if is_array(option) or is_tally(option)]
    if not fitting and tracer.heap.location is not None:
        fitting = [tag for tag, option in choice.options.items() if is_number(option) or is_complex(option)]
    if len(fitting) != 1:
        return output
    _not_none(tracer, output)
    wanted = choice.options[fitting[0]]
    complaint = Text(f"the function returned {{}}, where other paths return {describe(wanted)}", (choice,))
    tracer.require(tracer.compute(Operation.EQ, choice.tag, fitting[0]), complaint)
    return wanted


def _names(tracer: Tracer, mapping: Instance) -> tuple[str, ...]:
    if "names" in mapping.attributes:
        names = mapping.attributes["names"]
    elif mapping.kind is Struct:
        names = tuple(mapping.attributes["layout"].root.fields)
    else:
        keys = mapping.attributes["layout"].root.fields.get("key")
        names = tuple(keys.options.values()) if isinstance(keys, Choice) else (keys,)
    if not all(isinstance(name, str) for name in names):
        raise Refusal("the keys of a returned dict name the outputs, so they must be constant strings")
    return names


def _as_array(tracer: Tracer, output: Value) -> Value:
    output = output if output is None else _present(tracer, _without_strays(tracer, output))
    is_list = sequence_type(output) and type(output) is not tuple and not hasattr(output, "_fields")
    return tracer.call_kernel(arrays.array_of, output) if is_list or is_array(output) else output


def _with_fixed_sizes(tracer: Tracer, outputs: list[Value]) -> list[Value]:
    """Give every returned array a constant shape.

    A size that draws decide must be that of the first item. A first program reports it by a fault, and the
    runtime compiles again with it in `facts.sizes`.
    """
    shapes = [output.attributes["shape"] for output in outputs if is_array(output)]
    for length in (length for shape in shapes for length in shape if tracer.is_fixable(length)):
        tracer.constant(length, "a returned array's size")
    open_sizes = tuple(length for shape in shapes for length in shape if isinstance(length, Var))
    if not open_sizes:
        return outputs
    if tracer.facts.sizes is None:
        tracer.fault(Text(SIZES_ARE + " {}" * len(open_sizes), open_sizes))
    sizes = iter(tracer.facts.sizes)

    def fixed(length: Value) -> int:
        if not isinstance(length, Var):
            return length
        size = next(sizes, 0)
        differs = (
            f"a returned list or array has {{}} values, but the first item's has {size}; all must be alike"
        )
        tracer.require(tracer.compute(Operation.EQ, length, size, least=Type.INT), Text(differs, (length,)))
        return size

    def resized(array: Instance) -> Instance:
        shape = tuple(map(fixed, array.attributes["shape"]))
        return Instance(array.kind, array.identity, array.attributes | {"shape": shape})

    return [resized(output) if is_array(output) else output for output in outputs]


@implements(intrinsics.announce_outputs)
def _announce(tracer: Tracer, result: Value) -> tuple[Value, ...]:
    """Describe the outputs in `tracer.outputs`, and give them as a tuple."""
    if result is None:
        raise Refusal(
            "the function returns nothing; it must return a number, an array, or a tuple or dict of them"
        )
    result = _present(tracer, result)
    values = tuple(_present(tracer, value) for value in (result if isinstance(result, tuple) else [result]))
    for value in values:
        if holds_complex(value):
            raise Refusal("this function must return real numbers, not complex ones")
        if not (is_number(value) or is_array(value) or is_tally(value)):
            raise Refusal(f"the function returns {describe(value)}, where it needs a number or an array")
    shapes = [() if is_number(value) else value.attributes["shape"] for value in values]
    fixed = tuple(tuple(tracer.constant(n, "a returned array's size") for n in shape) for shape in shapes)
    dtypes = tuple(
        _DTYPES[type_of(v)] if is_number(v) else v.attributes.get("dtype", "float64") for v in values
    )
    names = getattr(result, "_fields", None) or (tracer.outputs and tracer.outputs.names) or None
    are_given = tuple(is_number(v) and _is_given(tracer, v) for v in values)
    is_dict = hasattr(result, "is_dict") or bool(tracer.outputs and tracer.outputs.is_dict)
    complexes = tracer.outputs.complexes if tracer.outputs else ()
    is_tuple, tallies = isinstance(result, tuple), tuple(at for at, v in enumerate(values) if is_tally(v))
    tracer.outputs = Outputs(fixed, names, is_tuple, dtypes, are_given, is_dict, complexes, tallies)
    if tracer.outputs.columns == 0:
        raise Refusal("the function returns no numbers")
    return values


def _is_given(tracer: Tracer, value: Operand) -> bool:
    """Whether every variable behind it is an argument, or is computed from others on one path."""
    behind = origins(value) - tracer.arguments.keys()
    return behind.isdisjoint(tracer.merged) and all(Var in map(type, each.inputs) for each in behind)


def _present(tracer: Tracer, value: Value) -> Value:
    """A result that is one thing on every path."""
    if isinstance(value := _not_none(tracer, value), Choice):
        refusal = Refusal(f"the function returns {differing(*value.options.values())}")
        refusal.location = tracer.last_return
        raise refusal
    return tracer.settled(value, "the function returns")


def _not_none(tracer: Tracer, value: Value) -> Value:
    if not isinstance(value, Maybe):
        return value
    tracer.require(value.present, Text("the function returned None"))
    return value.value
