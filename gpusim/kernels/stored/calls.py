"""The kernels that a user's Numba code calls. Each works on one record, and takes and gives words."""

from typing import Any

from gpusim.kernels.draws import Draws
from gpusim.kernels.intrinsics import announce_outputs, fault, load, store
from gpusim.kernels.primitives import from_bits, word
from gpusim.kernels.processes import process_of
from gpusim.kernels.python.arrays import Array
from gpusim.kernels.samplers.base import flat
from gpusim.kernels.sources import key_of_child
from gpusim.kernels.stored.paths import ResumedPath, words_of
from gpusim.kernels.stored.sources import ITEM, KEY, ORIGIN, RESULTS, Memory

MOST_CHILDREN = 7
CHILD_COUNT = MOST_CHILDREN
"""The state of a family's record is its children's keys, and then how many there are."""

REPLACED_PATH = "a path was used after `arrivals` ran again on the same line; finish one path before the next"


def _source(call: Any, memory: Memory) -> Any:
    return call.layout.source(memory, call.layout.items.streams)


def _resumed(call: Any, memory: Memory) -> Any:
    source = _source(call, memory)
    source.resume()
    return source


def _call_method(call: Any, memory: Memory, words: tuple[int, ...]) -> Any:
    keywords: dict[str, Any] = {}
    for name, value in call.constants:
        keywords = {**keywords, name: value}
    for (name, is_float), bits in zip(call.numbers, words, strict=True):
        keywords = {**keywords, name: from_bits(bits) if is_float else bits}
    source = _resumed(call, memory)
    result = call.method(Draws(source, source.item), **keywords)
    source.suspend()
    return result


def start(call: Any, key: int, item: int, origin: int) -> None:
    memory = Memory(call.layout)
    for field, value in ((KEY, key), (ITEM, item), (ORIGIN, origin)):
        memory.put(field, value)
    source = _source(call, memory)
    source.start()
    source.suspend()


def start_item(call: Any, key: int, i: int, step: int) -> None:
    start(call, call.layout.items.key_for(key, i, step), i, 0)


def draw(call: Any, *words: int) -> None:
    memory = Memory(call.layout)
    (value,) = announce_outputs(_call_method(call, memory, words))
    if isinstance(value, Array):
        for position in range(value.size):
            memory.put(RESULTS + position, flat(value).at(position))
    else:
        memory.give(value)


def find_child(call: Any, parent_key: int) -> None:
    """Gives the child's key, its number in the family, and whether it is new."""
    family = Memory(call.layout)
    key, count = key_of_child(word(parent_key), call.name), load(family.address, "int64", CHILD_COUNT)
    number = 0
    while number < count and load(family.address, "word", number) != key:
        number += 1
    if number == MOST_CHILDREN:
        fault("a stream in Numba code can have at most {} named children", MOST_CHILDREN)
    store(family.address, "word", number, key)
    store(family.address, "int64", CHILD_COUNT, max(count, number + 1))
    family.give(key, number, number == count)


def find_attempts(call: Any) -> None:
    """Gives what `start` needs for the attempts of Philox's next variable-cost draw."""
    memory = Memory(call.layout)
    source = _source(call, memory)
    memory.give(source.key, source.item, source.count_variable_draw())


def begin_path(call: Any, *words: int) -> None:
    memory = Memory(call.layout)
    memory.give(*words_of(_call_method(call, memory, words)))


def advance_path(call: Any, is_replaced: int, *words: int) -> None:
    """Gives the path's new words, and whether there was another arrival."""
    memory = Memory(call.layout)
    if is_replaced:
        fault(REPLACED_PATH)
    source = _resumed(call, memory)
    path = ResumedPath(process_of(call.process), source.attempts(), words)
    has_arrived = path.advance()
    source.suspend()
    memory.give(*words_of(path), has_arrived)
