"""A stream on the host: drawing from a sampler, splitting, and saving the state."""

from __future__ import annotations

import copyreg
import math
import threading
from typing import Any, Self

import numpy as np

from gpusim.engines import PHILOX, Script, engine_of
from gpusim.generator import arguments, numpy_bits
from gpusim.generator.cursors import Cursor, SequenceCursor, cursor_for, described_cursor
from gpusim.kernels.engines.base import Verbatim
from gpusim.kernels.philox import derive_key
from gpusim.kernels.samplers.basic import Standard
from gpusim.kernels.sources import NAME_TAG, SPAWN_TAG, name_label
from gpusim.runtime import devices, gpus, seeds
from gpusim.runtime.fill.filler import Request
from gpusim.runtime.hints import Whole

STATE_FORMAT = 1
FORMAT_WITH_BITS = 2
"""For a state that holds a bit generator, which a reader of format 1 would silently drop."""
FEW_DRAWS = 2**16
"""An array of up to this many skips the scheduler, which would make it on this thread anyway."""


class Stream:
    """`Generator` joins its subclasses, and then `numpy.random.Generator`, whose methods they override."""

    def __init__(
        self, seed: Any = None, *, engine: Any = "philox", device: Any = "auto", threads: int | None = None
    ) -> None:
        self._start(cursor_for(engine_of(engine), seeds.resolve_seed(seed)[1]), *_checked(device, threads))

    def _start(self, cursor: Cursor, device: Any, threads: int | None) -> None:
        self._cursor, self._device, self._threads = cursor, device, threads
        self._spawned = self._most_few = 0
        self._children: dict[str, Self] = {}
        self._lock = threading.RLock()
        self._bits: np.random.PCG64 | None = None
        _give_to_numpy(self, numpy_bits.Unmade(self))

    @classmethod
    def _at(cls, cursor: Cursor, device: Any, threads: int | None) -> Self:
        stream = cls.__new__(cls)
        stream._start(cursor, device, threads)
        return stream

    @classmethod
    def classic(cls, engine: Any, seed: Any, *, device: Any = "auto", threads: int | None = None) -> Self:
        """One sequential stream, seeded and scaled as the engine's reference program does it.

        `raw` gives that program's outputs, and `random` its uniforms, which for some engines can be 0.
        """
        chosen = engine_of(engine)
        words = chosen.classic_state(seed)
        key = int(seed) if chosen is PHILOX else seeds.resolve_seed(seed)[1]
        return cls._at(SequenceCursor(chosen, key, words, True), *_checked(device, threads))

    @classmethod
    def scripted(cls, uniforms: Any, *, device: Any = "cpu") -> Self:
        """A generator that replays these numbers as its uniforms, to follow a worked example.

        Exponentials and integers invert one each. Normals come in pairs, by Box-Muller on two.
        A draw that needs more than are left raises ValueError.
        """
        return cls._at(SequenceCursor(Script(uniforms), 0, [0], True), *_checked(device, None))

    def __repr__(self) -> str:
        cursor = self._cursor
        item = f", item={cursor.item}" if cursor.item else ""
        if cursor.is_classic:
            return f"Generator(engine={cursor.engine!r}, classic)"
        return f"Generator(engine={cursor.engine!r}, key={cursor.key:#018x}{item})"

    def __str__(self) -> str:
        return repr(self)

    @property
    def bit_generator(self) -> np.random.PCG64:
        """A NumPy bit generator, seeded from a child stream, for C and Numba code that needs one.

        Its draws are separate from those of the methods here, and `state` holds both.
        """
        with self._lock:
            if self._bits is None:
                self._bits = numpy_bits.new_bits(self._cursor)
                _give_to_numpy(self, self._bits)
            return self._bits

    @property
    def _bit_generator(self) -> np.random.PCG64:
        """SciPy reads it by this name."""
        return self.bit_generator

    @property
    def key(self) -> np.uint64:
        """The key to pass to `gpusim.stream`. It depends on the seed, and not on the engine."""
        return np.uint64(self._cursor.key)

    @property
    def used(self) -> int:
        """How many of a scripted generator's uniforms have been taken."""
        cursor = self._cursor
        if not (isinstance(cursor, SequenceCursor) and isinstance(cursor.engine, Script)):
            raise AttributeError("only a scripted generator counts the uniforms that it has used")
        return cursor.words[0]

    def _draw(self, law: Any, numbers: tuple[Any, ...], options: tuple[Any, ...], size: Any, out: Any) -> Any:
        """Draw from the sampler `law(*numbers, *options)`. A draw that fails leaves the stream as it was."""
        if self._cursor.is_classic and law is Standard:
            law, options = self._as_the_reference_does(options)
        if out is None and not (numbers and np.ndarray in map(type, numbers)):
            with self._lock:
                if size is None:
                    value = self._cursor.draw_one(law, numbers, options)
                elif type(size) is int and 0 < size <= self._most_few:
                    value = self._cursor.draw_few(law, numbers, options, size, size)
                else:
                    value = self._draw_few(law, numbers, options, arguments.shape_of(size))
            if value is not None:
                return value
        with np.errstate(all="ignore"):
            sampler = law(*numbers, *options)
        target = arguments.destination(numbers, size, sampler.dtype, out, sampler.sample_shape)
        if target.size:
            names = devices.device_names(self._device)
            with self._lock:
                self._cursor.fill(Request(sampler, numbers + options, target, names, self._threads))
        if isinstance(out, np.ndarray) and not np.may_share_memory(out, target):
            out[...] = target
        if out is not None:
            return out
        assert isinstance(target, np.ndarray)
        return target[()] if size is None and not target.ndim else target

    def _draw_few(
        self, law: Any, numbers: tuple[Any, ...], options: tuple[Any, ...], shape: tuple[int, ...]
    ) -> Any:
        """None unless the draws are few, and no GPU was asked for."""
        count = math.prod(shape)
        if not 0 < count <= FEW_DRAWS:
            return None
        # Reading the environment takes a sixth as long as a small array, so an answer of "CPU" is kept.
        if not self._most_few and devices.device_names(self._device) not in (("auto",), ("cpu",)):
            return None
        self._most_few = FEW_DRAWS
        return self._cursor.draw_few(law, numbers, options, shape, count)

    def _as_the_reference_does(self, options: tuple[Any, ...]) -> tuple[Any, tuple[Any, ...]]:
        if options[0] == "raw":
            return Verbatim, ("raw", self._cursor.engine.output_dtype)
        return Verbatim if options == ("uniform", "float64") else Standard, options

    def advance(self, n: Whole) -> Self:
        """Skip `n` draws, so that `advance(n).normal(size=k)` is `normal(size=n + k)[n:]`.

        Philox skips that many of every kind. An LCG, a classic stream, and `gpusim.stream` under any other
        engine skip `n` outputs of the engine.
        """
        with self._lock:
            self._cursor.advance(n)
        return self

    def spawn(self, n_children: Whole) -> list[Self]:
        """`n_children` new independent generators.

        They depend on the seed and on how many were spawned before, not on draws.
        """
        count = arguments.integer("n_children", n_children, 2**32)
        with self._lock:
            children = [self._derive(self._spawned + index, 0, SPAWN_TAG) for index in range(count)]
            self._spawned += count
        return children

    def child(self, name: str) -> Self:
        """The independent generator with this name. Each call gives the same one, which carries on."""
        if not isinstance(name, str):
            raise TypeError(f"a child's name must be a string, not {name!r}")
        with self._lock:
            if name not in self._children:
                self._children[name] = self._derive(*name_label(name), NAME_TAG)
            return self._children[name]

    def _derive(self, label: int, more_label: int, tag: int) -> Self:
        key = derive_key(self._cursor.key, label, more_label, tag)
        return self._at(self._cursor.with_key(key), self._device, self._threads)

    @property
    def state(self) -> dict[str, Any]:
        """All that later draws depend on, with named children and `bit_generator`, as data for JSON."""
        with self._lock:
            bits = self._bits and numpy_bits.describe_bits(self._bits, self._cursor)
            return {
                **({"format": FORMAT_WITH_BITS, "bit_generator": bits} if bits else {"format": STATE_FORMAT}),
                **self._cursor.describe(),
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
            if state["format"] not in (STATE_FORMAT, FORMAT_WITH_BITS):
                raise ValueError(
                    f"the state has format {state['format']!r}; this gpusim reads up to {FORMAT_WITH_BITS}"
                )
            stream = self._at(described_cursor(state), self._device, self._threads)
            stream._spawned = arguments.integer("the state's spawn count", state["spawned"], 2**63)
            if state["format"] == FORMAT_WITH_BITS:
                bits = numpy_bits.described_bits(state["bit_generator"], stream._cursor)
                numpy_bits.copy_bits(bits, stream.bit_generator)
            stream._children = {
                name: self._from_state(child) for name, child in dict(state["children"]).items()
            }
        except KeyError as missing:
            raise ValueError(f"the state lacks {missing}") from None
        return stream

    def _become(self, other: Self) -> None:
        """Children and a bit generator that were handed out stay this stream's, so they are rewound too."""
        for name, child in self._children.items():
            child._become(other.child(name))
        self._cursor, self._spawned = other._cursor, other._spawned
        self._children = other._children | self._children
        if self._bits or other._bits:
            numpy_bits.copy_bits(other.bit_generator, self.bit_generator)

    def __reduce__(self) -> tuple[Any, ...]:
        """NumPy's would keep only the bit generator."""
        return copyreg.__newobj__, (type(self),), self.__getstate__()  # type: ignore[attr-defined]

    def __getstate__(self) -> dict[str, Any]:
        return {"state": self.state, "device": self._device, "threads": self._threads}

    def __setstate__(self, saved: dict[str, Any]) -> None:
        self._start(cursor_for(PHILOX, 0), saved["device"], saved["threads"])
        self.state = saved["state"]


def _give_to_numpy(stream: Any, bits: Any) -> None:
    np.random.Generator.__init__(stream, bits)


def _checked(device: Any, threads: Any) -> tuple[Any, int | None]:
    for name in devices.device_names(device):
        if name.startswith("cuda"):
            gpus.gpu(name)
    return device, devices.thread_count(threads)
