"""Runs a function `draws(rng, out)` as a model, in plain Python, under `@njit` and under `@cuda.jit`."""

import numba
import numpy as np

import gpusim as gs
from tests.targets import lanes

SEED, ITEMS = 1, 24
KEY = gs.Generator(SEED).key
# Narrow code compiles sooner.
FEW_LANES = 8


def replicated(draws, width, engine="philox"):
    def model(rng):
        out = gs.scratch(width)
        draws(rng, out)
        return out

    with lanes(FEW_LANES):
        return gs.replicate(model, ITEMS, seed=SEED, engine=engine, keep=True).values


def in_a_model(draws, width, engine="philox", step=0, device="cpu"):
    """Through `gs.stream`, in a job whose own seed and engine are others."""

    def model(rng):
        out = gs.scratch(ITEMS * width)
        for i in range(ITEMS):
            draws(gs.stream(KEY, i, step, engine=engine), out[i * width : (i + 1) * width])
        return out

    with lanes(FEW_LANES):
        return gs.replicate(model, 2, seed=99, keep=True, device=device).values[1].reshape(ITEMS, width)


def in_python(draws, width, engine="philox", step=0):
    out = np.zeros((ITEMS, width))
    for i, row in enumerate(out):
        draws(gs.stream(KEY, i, step, engine=engine), row)
    return out


def under_njit(draws, width, engine="philox", step=0, **options):
    helper = numba.njit(draws, **options)

    @numba.njit(**options)
    def run(key, step, out):
        for i in range(len(out)):
            helper(gs.stream(key, i, step, engine=engine), out[i])

    out = np.zeros((ITEMS, width))
    run(KEY, step, out)
    return out


def under_cuda(cuda, draws, width, engine="philox", step=0, items=ITEMS):
    helper = cuda.jit(draws, device=True)

    @cuda.jit
    def kernel(key, step, out):
        i = cuda.grid(1)
        if i < len(out):
            helper(gs.stream(key, i, step, engine=engine), out[i])

    out = cuda.to_device(np.zeros((items, width)))
    kernel[2, 16](KEY, step, out)
    return out.copy_to_host()
