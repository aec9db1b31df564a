"""The Numba types of a stream, of a path of arrivals, and of what they take from the host."""

from __future__ import annotations

import json
import uuid
from typing import Any

from numba import types
from numba.core import errors
from numba.extending import models, register_model

from gpusim.engines import Engine
from gpusim.generator.numba_stream.records import Layout, layout_of

_WORDS = types.CPointer(types.int64)


class StreamType(types.Type):
    def __init__(self, engine: Engine) -> None:
        self.description = json.dumps(engine.description)
        super().__init__(f"gpusim.stream(engine={engine!r})")

    @property
    def layout(self) -> Layout:
        return layout_of(self.description)


class CapturedType(types.Dummy):
    """One law, process or LCG. All of it is compiled in, so it has no value at run time."""

    def __init__(self, value: Any) -> None:
        self.value = value
        # Numba's cache finds a helper by its arguments' names, and another process has other objects.
        super().__init__(f"gpusim.{type(value).__name__}#{uuid.uuid4().hex}")

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "value": None}


class HostOnlyType(types.Dummy):
    """A class or a function that makes a law, a process or an LCG."""

    def __init__(self, maker: str) -> None:
        super().__init__(f"gpusim.{maker}")


class PathType(types.SimpleIteratorType):
    def __init__(self, stream: StreamType, process: CapturedType) -> None:
        self.stream, self.process = stream, process
        super().__init__(f"{stream}.arrivals({process})", types.float64)


register_model(CapturedType)(models.OpaqueModel)
register_model(HostOnlyType)(models.OpaqueModel)


class InFrame(models.StructModel):
    """Points into the frame of the function that made it, which has one memory for each call in its code."""

    noun: str
    maker: str
    members: tuple[tuple[str, Any], ...]

    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, self.members)

    @classmethod
    def claim(cls, builder: Any) -> None:
        setattr(builder.function, f"holds_a_{cls.noun}", True)

    def as_return(self, builder: Any, value: Any) -> Any:
        if hasattr(builder.function, f"holds_a_{self.noun}"):
            raise errors.TypingError(f"a function that calls {self.maker} cannot return a {self.noun}")
        return super().as_return(builder, value)

    def as_data(self, builder: Any, value: Any) -> Any:
        raise errors.TypingError(
            f"a {self.noun} cannot be kept in a list or a dict; call {self.maker} where it is used"
        )


@register_model(StreamType)
class StreamModel(InFrame):
    noun, maker = "stream", "gpusim.stream"
    members = (("record", _WORDS), ("family", _WORDS), ("faults", _WORDS), ("is_broken", types.boolean))


@register_model(PathType)
class PathModel(InFrame):
    noun, maker = "path", "rng.arrivals"
    members = (("record", _WORDS), ("words", _WORDS), ("serial", types.int64), ("is_broken", types.boolean))
