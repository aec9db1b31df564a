"""Hashes the keys of dicts and sets. Equal keys get equal bits, which are not those of Python's `hash`."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING

from gpusim.compiler.frontend import choices, classes, exceptions, rounding, texts
from gpusim.compiler.frontend.kinds import is_block
from gpusim.compiler.frontend.operators import sequence_type
from gpusim.compiler.frontend.registry import implements
from gpusim.compiler.frontend.values import Choice, Closure, Host, Maybe, Refusal, Text, Value, describe
from gpusim.compiler.ir import Operand, Type, is_number
from gpusim.kernels import declarations
from gpusim.kernels.python import tables

if TYPE_CHECKING:
    from gpusim.compiler.frontend.tracer import Tracer


@implements(declarations.bits_to_hash)
def _bits_to_hash(tracer: Tracer, key: Value) -> Operand:
    if is_number(key):
        key = rounding.unless_whole(tracer, key) if tracer.facts.rounds else key
        return tracer.call_kernel(tables.bits_of_number, key)
    if isinstance(key := choices.spelled_out(tracer, key), str):
        key = str.__str__(key)
    if (tag := tracer.catalogue.symbol_of(key)) is not None or key is None:
        return tag or 0
    if isinstance(key, Choice | Maybe):
        return tracer.split(key, lambda option: _bits_to_hash(tracer, option))
    if (method := classes.special(tracer, tracer.settled(key), "__hash__")) is not None:
        was_hashing, tracer.is_hashing = tracer.is_hashing, True
        try:
            return _bits_to_hash(tracer, tracer.call(method, (), {}))
        finally:
            tracer.is_hashing = was_hashing
    if isinstance(key, tuple) and sequence_type(key) is tuple:
        bits = (_bits_to_hash(tracer, item) for item in key)
        return functools.reduce(functools.partial(tracer.call_kernel, tables.folded), bits, 0)
    if sequence_type(key) is tuple:
        return tracer.call_kernel(tables.bits_of_sequence, key)
    if isinstance(key, Text):
        texts.refuse_use(key)
    exceptions.keep_in_heap(tracer, key)
    if classes.python_type(key).__hash__ is None or not (isinstance(key, Host | Closure) or is_block(key)):
        raise Refusal(f"{describe(key)} cannot be a key or a member of a set; a tuple of its values can")
    return tracer.convert(key.attributes["address"], Type.INT) if is_block(key) else 0


@implements(hash)
def _hash(tracer: Tracer, key: Value) -> Operand:
    if not tracer.is_hashing:
        raise Refusal("hash() works only inside a `__hash__` method, since its numbers are not Python's")
    return tracer.call_kernel(tables.code_of, key)
