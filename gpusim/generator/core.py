"""A stream's identity and its positions: drawing from a sampler, splitting, and saving the state."""

from __future__ import annotations

import threading
import weakref
from typing import Any, Self

import numpy as np

from gpusim.generator import arguments
from gpusim.kernels.philox import ITEM_BITS, POSITION_BITS, derive_key
from gpusim.kernels.samplers.base import Prebuilt
from gpusim.kernels.sources import NAME_TAG, SPAWN_TAG, name_label
from gpusim.kernels.variates import KINDS
from gpusim.runtime import devices, seeds
from gpusim.runtime.filling import Mailbox, Position, SingleDraw, fill_array

STATE_FORMAT = 1

_single_draws: dict[tuple[Any, ...], SingleDraw] = {}
_prebuilt_draws: weakref.WeakKeyDictionary[Any, SingleDraw] = weakref.WeakKeyDictionary()


def _single_draw(law: Any, numbers: tuple[Any, ...], options: tuple[Any, ...]) -> SingleDraw | None:
    if law is Prebuilt and options[0] in _prebuilt_draws:
        return _prebuilt_draws[options[0]]
    sampler = law(*numbers, *options)
    if sampler.width is not None:
        return None
    single = SingleDraw(sampler, numbers, options)
    if law is not Prebuilt:
        _single_draws[law, options] = single
    elif not single.reads_captures:
        _prebuilt_draws[options[0]] = single
    return single


class Stream:
    def __init__(
        self, seed: Any = None, *, engine: Any = "philox", device: Any = "auto", threads: int | None = None
    ) -> None:
        seeds.check_engine(engine)
        self._start(seeds.resolve_seed(seed)[1], 0, device, devices.thread_count(threads))
        for name in devices.device_names(device):
            if name.startswith("cuda"):
                devices.gpu(name)

    def _start(self, key: int, item: int, device: Any, threads: int | None) -> None:
        self._key, self._item, self._device, self._threads = key, item, device, threads
        self._positions = dict.fromkeys(KINDS, 0)
        self._spawned = 0
        self._children: dict[str, Self] = {}
        # Item 0's position carries into the item field. Any other would run into its neighbour.
        self._limit = 2**POSITION_BITS if item else 2**62
        self._lock = threading.RLock()
        self._mailbox = Mailbox()

    @classmethod
    def _at(cls, key: int, item: int, device: Any, threads: int | None) -> Self:
        stream = cls.__new__(cls)
        stream._start(key, item, device, threads)
        return stream

    def __repr__(self) -> str:
        item = f", item={self._item}" if self._item else ""
        return f"Generator(engine='philox', key={self._key:#018x}{item})"

    @property
    def key(self) -> np.uint64:
        """The key to pass to `gpusim.stream`."""
        return np.uint64(self._key)

    def _draw(self, law: Any, numbers: tuple[Any, ...], options: tuple[Any, ...], size: Any, out: Any) -> Any:
        """Draw from the sampler `law(*numbers, *options)`. A draw that fails leaves the stream as it was."""
        if (
            size is None
            and out is None
            and np.ndarray not in map(type, numbers)
            and (single := _single_draws.get((law, options)) or _single_draw(law, numbers, options))
        ):
            with self._lock:
                first = self._positions[single.kind]
                if first >= self._limit:
                    raise self._exhausted()
                value = single.draw(self._mailbox, self._key, self._item, first, numbers)
                self._positions[single.kind] = first + 1
            return value
        with np.errstate(all="ignore"):
            sampler = law(*numbers, *options)
        target, kind = (
            arguments.destination(numbers, size, sampler.dtype, out, sampler.width),
            sampler.kind.name,
        )
        count = target.size // (sampler.width or 1)
        with self._lock:
            position = Position(self._key, self._item, self._positions[kind])
            if position.first + count > self._limit:
                raise self._exhausted()
            if target.size:
                names = devices.device_names(self._device)
                fill_array(sampler, numbers + options, position, target, names, self._threads)
            self._positions[kind] += count
        if isinstance(out, np.ndarray) and not np.may_share_memory(out, target):
            out[...] = target
        return target if out is None else out

    def _exhausted(self) -> ValueError:
        return ValueError(f"this stream holds only 2**{self._limit.bit_length() - 1} draws of each kind")

    def advance(self, n: int) -> Self:
        """Skip `n` draws of every kind: `advance(n).normal(size=k)` is `normal(size=n + k)[n:]`."""
        n = arguments.integer("n", n, 2**62)
        with self._lock:
            if max(self._positions.values()) + n > self._limit:
                raise self._exhausted()
            self._positions = {kind: position + n for kind, position in self._positions.items()}
        return self

    def spawn(self, n_children: int) -> list[Self]:
        """New independent generators. They depend on the seed and on how many were spawned, not on draws."""
        count = arguments.integer("n_children", n_children, 2**32)
        with self._lock:
            first, self._spawned = self._spawned, self._spawned + count
        return [self._derive(index, 0, SPAWN_TAG) for index in range(first, first + count)]

    def child(self, name: str) -> Self:
        """The independent generator with this name. Each call gives the same one, which carries on."""
        if not isinstance(name, str):
            raise TypeError(f"a child's name must be a string, not {name!r}")
        with self._lock:
            if name not in self._children:
                self._children[name] = self._derive(*name_label(name), NAME_TAG)
            return self._children[name]

    def _derive(self, label: int, more_label: int, tag: int) -> Self:
        return self._at(
            derive_key(self._key, label, more_label, tag), self._item, self._device, self._threads
        )

    @property
    def state(self) -> dict[str, Any]:
        """All that later draws depend on, named children included, as data that JSON can hold."""
        with self._lock:
            return {
                "format": STATE_FORMAT,
                "engine": "philox",
                "key": self._key,
                "item": self._item,
                "positions": dict(self._positions),
                "spawned": self._spawned,
                "children": {name: child.state for name, child in self._children.items()},
            }

    @state.setter
    def state(self, state: dict[str, Any]) -> None:
        with self._lock:
            self._become(self._from_state(state))

    def _from_state(self, state: Any) -> Self:
        if not isinstance(state, dict):
            raise TypeError(f"state must be a dict from Generator.state, not {type(state).__name__}")
        try:
            if state["format"] != STATE_FORMAT:
                raise ValueError(
                    f"the state has format {state['format']!r}; this gpusim reads {STATE_FORMAT}"
                )
            seeds.check_engine(state["engine"])
            key = arguments.integer("the state's key", state["key"], 2**64)
            item = arguments.integer("the state's item", state["item"], 2**ITEM_BITS)
            stream = self._at(key, item, self._device, self._threads)
            for kind in KINDS:
                stream._positions[kind] = arguments.integer("a position", state["positions"][kind], 2**63)
            stream._spawned = arguments.integer("the state's spawn count", state["spawned"], 2**63)
            stream._children = {
                name: self._from_state(child) for name, child in dict(state["children"]).items()
            }
        except KeyError as missing:
            raise ValueError(f"the state lacks {missing}") from None
        return stream

    def _become(self, other: Self) -> None:
        """Children that were handed out stay this stream's children, so they are rewound too."""
        self._key, self._item, self._limit = other._key, other._item, other._limit
        self._positions, self._spawned = other._positions, other._spawned
        for name, child in self._children.items():
            child._become(other.child(name))
        self._children = other._children | self._children

    def __getstate__(self) -> dict[str, Any]:
        return {"state": self.state, "device": self._device, "threads": self._threads}

    def __setstate__(self, saved: dict[str, Any]) -> None:
        self._start(0, 0, saved["device"], saved["threads"])
        self.state = saved["state"]
