"""The engines as the host sees them: their names, seeding, jumps and limits."""

from __future__ import annotations

from typing import Any

from gpusim.engines.base import Engine
from gpusim.engines.congruential import Drand48, LinearEngine, Minstd
from gpusim.engines.counted import Philox, Script
from gpusim.engines.public import LCG
from gpusim.engines.recursive import MRG32k3a
from gpusim.engines.twisters import MT19937, TinyMT
from gpusim.engines.xoshiro import Xoshiro

__all__ = ["LCG", "NAMED", "PHILOX", "Engine", "Script", "engine_of", "from_description"]

PHILOX = Philox()
NAMED: dict[str, Engine] = {
    engine.description: engine
    for engine in (PHILOX, Xoshiro(), TinyMT(), MT19937(), MRG32k3a(), Minstd(), Drand48())
}


def engine_of(engine: Any) -> Engine:
    """What an `engine=` argument means."""
    if isinstance(engine, LCG):
        return engine._engine
    if not isinstance(engine, str) or engine not in NAMED:
        error = ValueError if isinstance(engine, str) else TypeError
        raise error(f"engine must be one of {', '.join(map(repr, NAMED))} or a gpusim.LCG, not {engine!r}")
    return NAMED[engine]


def from_description(description: Any) -> Engine:
    """The engine that a saved state names."""
    if not isinstance(description, dict):
        return engine_of(description)
    return Script(description["uniforms"]) if "uniforms" in description else LinearEngine(**description)
