"""Fills and fused jobs on the first GPU, timed with device events."""

from __future__ import annotations

import ctypes
import functools
import math
import sys
from collections.abc import Callable, Iterator
from typing import Any

import gpusim as gs
from benchmarks import models
from benchmarks.rows import Case, Row, Target, Unavailable, peer
from benchmarks.settings import sized
from benchmarks.timing import NO_TARGET, Runner, duel, fastest, repeated
from gpusim.runtime import gpus

FILL_SIZE = sized(2**27)
FILLS = {
    "uniform": ("random", "float64"),
    "normal": ("standard_normal", "float64"),
    "normal, float32": ("standard_normal", "float32"),
}
BATCHES = 16
"""Array code does a job in this many parts, to fit in memory."""
# From curandRngType in curand.h.
CURAND_ENGINES = {"Philox": 161, "XORWOW": 101}
NUMBA_GRID = (sized(1024), 256)


def _cuda() -> Any:
    if reason := gpus.why_no_gpu():
        raise Unavailable(reason)
    from numba import cuda

    return cuda


def device_seconds(run: Runner) -> float:
    """Every library here works on the default stream, where the events are recorded too."""
    cuda = _cuda()
    start, end = cuda.event(), cuda.event()
    cuda.synchronize()
    start.record()
    run()
    end.record()
    end.synchronize()
    return start.elapsed_time(end) / 1e3


@functools.cache
def curand() -> Callable[..., None]:
    """Calls a function of cuRAND by its name, less the prefix."""
    from cuda import pathfinder

    try:
        path = pathfinder.load_nvidia_dynamic_lib("curand").abs_path
    except pathfinder.DynamicLibNotFoundError:
        raise Unavailable("cuRAND was not found; it comes with the package nvidia-curand") from None
    library = (ctypes.WinDLL if sys.platform == "win32" else ctypes.CDLL)(path)

    def call(name: str, *arguments: Any) -> None:
        if status := getattr(library, f"curand{name}")(*arguments):
            raise RuntimeError(f"curand{name} gave status {status}")

    return call


def curand_fill(engine: str, method: str, out: Any) -> Runner:
    """An array on the host gets cuRAND's generator for the host, which has the same functions."""
    call, generator = curand(), ctypes.c_void_p()
    interface = getattr(out, "__cuda_array_interface__", None)
    call(
        "CreateGenerator" if interface else "CreateGeneratorHost",
        ctypes.byref(generator),
        CURAND_ENGINES[engine],
    )
    address = ctypes.c_void_p((interface or out.__array_interface__)["data"][0])
    real, suffix = (ctypes.c_double, "Double") if out.dtype == "float64" else (ctypes.c_float, "")
    law, parameters = ("Uniform", ()) if method == "random" else ("Normal", (real(0), real(1)))
    return functools.partial(
        call, f"Generate{law}{suffix}", generator, address, ctypes.c_size_t(out.size), *parameters
    )


def cupy_fill(method: str, out: Any) -> Runner:
    cupy = peer("cupy")
    draw = getattr(cupy.random.default_rng(1), method)
    return functools.partial(draw, out.shape, dtype=out.dtype, out=cupy.asarray(out))


def torch_fill(method: str, out: Any) -> Runner:
    torch = peer("torch")
    if not torch.cuda.is_available():
        raise Unavailable("this build of torch has no CUDA")
    tensor = torch.as_tensor(out, device="cuda")
    return tensor.uniform_ if method == "random" else tensor.normal_


def numba_fill(method: str, out: Any) -> Runner:
    from numba import cuda
    from numba.cuda import random

    draw = getattr(random, f"xoroshiro128p_{'uniform' if method == 'random' else 'normal'}_{out.dtype}")

    @cuda.jit
    def fill(states: Any, out: Any) -> None:
        thread = cuda.grid(1)
        for index in range(thread, out.size, cuda.gridsize(1)):
            out[index] = draw(states, thread)

    states = random.create_xoroshiro128p_states(math.prod(NUMBA_GRID), seed=1)
    return functools.partial(fill[NUMBA_GRID], states, out)


FILLERS: dict[str, tuple[Callable[[str, Any], Runner], Target]] = {
    **{
        f"cuRAND's {engine}": (functools.partial(curand_fill, engine), Target(1)) for engine in CURAND_ENGINES
    },
    "CuPy's generator": (cupy_fill, NO_TARGET),
    "PyTorch": (torch_fill, NO_TARGET),
    "numba.cuda.random": (numba_fill, NO_TARGET),
}


def _fill_rows(work: str, rival: str) -> Iterator[Row]:
    (method, dtype), (filler, target) = FILLS[work], FILLERS[rival]
    out = _cuda().device_array(FILL_SIZE, dtype)
    theirs = filler(method, out)
    ours = functools.partial(getattr(gs.Generator(1, device="cuda"), method), dtype=dtype, out=out)
    yield duel(f"{work}, on the GPU", ours, rival, theirs, FILL_SIZE, "number", target, timer=device_seconds)


def array_pi(xp: Any, rng: Any, n: int) -> Any:
    x, y = (rng.random_sample if hasattr(rng, "random_sample") else rng.random)((2, n))
    return 4.0 * (x * x + y * y < 1.0)


def array_asian(xp: Any, rng: Any, n: int) -> Any:
    price, total = xp.full(n, 100.0), xp.zeros(n)
    for _ in range(64):
        price *= xp.exp(0.03 / 64 + 0.025 * rng.standard_normal(n))
        total += price
    return math.exp(-0.05) * xp.maximum(total / 64 - 100.0, 0.0)


JOBS = {"pi": (models.pi, array_pi, sized(2**30)), "Asian option": (models.asian, array_asian, sized(2**26))}


def _job_rows(work: str) -> Iterator[Row]:
    _cuda()
    cupy, (model, array_code, n) = peer("cupy"), JOBS[work]

    def batch(rng: Any) -> Any:
        values = array_code(cupy, rng, n // BATCHES)
        return values.sum(), (values * values).sum()

    generators = {"RandomState": cupy.random.RandomState(1), "Generator": cupy.random.default_rng(1)}
    ways = {name: repeated(functools.partial(batch, rng), BATCHES) for name, rng in generators.items()}
    way, theirs = fastest(ways, device_seconds)
    ours = functools.partial(gs.replicate, model, n, seed=1, device="cuda", progress=False)
    row = duel(
        f"{work}, on the GPU",
        ours,
        "CuPy array code",
        theirs,
        n,
        "replication",
        Target(5),
        timer=device_seconds,
    )
    cupy.get_default_memory_pool().free_all_blocks()
    yield row._replace(note=way)


def cases() -> Iterator[Case]:
    for work in FILLS:
        for rival in FILLERS:
            yield Case(f"{work} against {rival}", functools.partial(_fill_rows, work, rival))
    for work in JOBS:
        yield Case(f"{work} against CuPy array code", functools.partial(_job_rows, work))
