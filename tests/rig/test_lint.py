"""The lint, and the two ways in which the rig catches a fused multiply-add."""

import numpy as np
import pytest
from llvmlite import ir
from numba import float64
from numba.core import cgutils
from numba.extending import intrinsic

from . import lint, record_kernels


@intrinsic
def rounded_product(typing_context, a, b):
    def generate(context, builder, signature, arguments):
        kind = ir.FunctionType(ir.DoubleType(), [ir.DoubleType()] * 2)
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.nvvm.mul.rn.d")
        return builder.call(function, arguments)

    return float64(float64, float64), generate


def run(cuda, formula):
    """How many results differ from the CPU's a*b+c, and what the lint says."""
    formula = cuda.jit(formula, device=True)

    @cuda.jit(lto=False)
    def kernel(out, rows):
        i = cuda.grid(1)
        out[i] = formula(rows[0, i], rows[1, i], rows[2, i])

    a, b, c = rows = np.random.default_rng(1).normal(size=(3, 256))
    out = cuda.device_array(256)
    with record_kernels() as kernels:
        kernel[128, 2](out, cuda.to_device(rows))
    (loaded,) = kernels
    return np.count_nonzero(out.copy_to_host() != a * b + c), lint.problems(loaded.ptx)


def test_a_fused_product_changes_the_bits(cuda):
    differences, _ = run(cuda, lambda a, b, c: a * b + c)
    assert differences > 0


def test_a_product_that_ptxas_could_fuse_is_flagged(cuda):
    _, (problem,) = run(cuda, lambda a, b, c: a * b)
    assert problem.startswith("mul.f64")


def test_a_rounded_product_is_equal_and_clean(cuda):
    assert run(cuda, lambda a, b, c: rounded_product(a, b) + c) == (0, [])


@pytest.mark.parametrize(
    "mnemonic",
    [
        "mul.f32",
        "mad.f64",
        "rcp.approx.ftz.f64",
        "div.full.f32",
        "add.rn.ftz.f32",
        "atom.global.add.f64",
        "red.add.f32",
    ],
)
def test_flagged_instructions(mnemonic):
    (problem,) = lint.problems(f"$L1:\n\t@%p1 {mnemonic} \t%f1, %f2, %f3;")
    assert problem.startswith(mnemonic)


def test_exact_instructions_and_comments_pass():
    ptx = "mul.rn.f64 a, b, c; mul.lo.s64 a, b, c; fma.rn.f32 a, b, c, d; atom.add.u64 a, [b], 1; // mul.f64"
    assert lint.problems(ptx) == []
