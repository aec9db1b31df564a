"""How far does a particle on a spring wander under random kicks? Here the kernel is your own.

`gs.stream(key, i, step)` gives thread i its random numbers, with no array of states to seed, copy or keep.
With no GPU the same function runs under `@njit`, and gets the same draws.
"""

import numba
import numpy as np
from numba import cuda

import gpusim as gs

PARTICLES, STEPS, KEPT = 20_000, 50, 0.95  # the spring leaves this share of the distance at each step


@numba.njit
def kick(key, positions, i, step):
    rng = gs.stream(key, i, step)
    positions[i] = KEPT * positions[i] + rng.normal()


def on_gpu(key):
    @cuda.jit
    def advance(key, positions, step):
        i = cuda.grid(1)
        if i < len(positions):
            kick(key, positions, i, step)

    positions = cuda.to_device(np.zeros(PARTICLES))
    for step in range(STEPS):  # each launch needs a step of its own, or it would repeat the draws
        advance[(PARTICLES + 127) // 128, 128](key, positions, step)
    return positions.copy_to_host()


@numba.njit
def on_cpu(key):
    positions = np.zeros(PARTICLES)
    for step in range(STEPS):
        for i in range(PARTICLES):
            kick(key, positions, i, step)
    return positions


key = gs.Generator(1).key
if cuda.is_available():
    print("Running under @cuda.jit.")
    positions = on_gpu(key)
else:
    print("There is no usable GPU, so the same draws run under @njit. `gpusim check` says why.")
    positions = on_cpu(key)

squares = positions**2
exact = (1 - KEPT ** (2 * STEPS)) / (1 - KEPT**2)
print(f"The mean squared distance is {squares.mean():.2f} ± {squares.std() / PARTICLES**0.5:.2f}.")
print(f"Theory gives {exact:.2f}.")
