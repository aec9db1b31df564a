"""Calls, tables, local memory, branches, and what the translator refuses."""

import numpy as np
import pytest

from . import UnsupportedPTX
from .snippets import HEADER, run_snippets
from .translation import translate

ROWS = [(i, 10 * i, 0) for i in range(3)]

SWAP = """
.func (.param .align 8 .b8 result[16]) swap(.param .align 16 .b8 pair[16])
{
    .reg .b64 x<2>;
    ld.param.v2.b64 {x0, x1}, [pair];
    st.param.b64 [result+0], x1;
    st.param.b64 [result+8], x0;
    ret;
}
"""


def run(snippet, declarations="", rows=ROWS):
    return run_snippets([snippet], rows, declarations)[snippet]


def test_a_call_passes_and_returns_structs(cuda):
    snippet = """{
        .param .align 16 .b8 argument[16];
        .param .align 8 .b8 returned[16];
        st.param.v2.b64 [argument], {a64, b64};
        call.uni (returned), swap, (argument);
        ld.param.b64 d64, [returned];
        ld.param.b64 c64, [returned+8];
    } sub.u64 d64, d64, c64"""
    assert run(snippet, SWAP) == [0, 9, 18]


def test_tables_keep_their_initialisers(cuda):
    tables = """
    .const .align 4 .u32 numbers[3] = {7, 8};
    .global .align 8 .f64 halves[2] = {0d3FE0000000000000, 0dBFE0000000000000};
    .global .align 8 .u64 pointer[1] = {generic(halves)+8};
    """
    indexed = "mov.u64 c64, numbers; mad.lo.u64 c64, a64, 4, c64; ld.const.u32 d32, [c64]"
    indirect = "ld.global.u64 c64, [pointer]; ld.f64 d64, [c64]"
    results = run_snippets([indexed, indirect], ROWS, tables)
    assert results == {indexed: [7, 8, 0], indirect: [0xBFE0000000000000] * 3}


def test_an_indexed_branch(cuda):
    snippet = """
        table: .branchtargets two, one, zero;
        brx.idx a32, table;
        two: add.u32 d32, d32, 1;
        one: add.u32 d32, d32, 1;
        zero: add.u32 d32, d32, 10"""
    assert run(snippet) == [12, 11, 10]


def test_exit_ends_only_its_own_thread(cuda):
    assert run("st.u64 [out], 99; setp.eq.u64 p, a64, 1; @p exit; mov.b64 d64, b64") == [0, 99, 20]


@pytest.mark.parametrize(
    ("snippet", "error"),
    [
        ("trap", "LAUNCH_FAILED"),
        ("ld.global.u64 d64, [in+4]", "MISALIGNED_ADDRESS"),
        ("ld.global.u64 d64, [in+-8]", "ILLEGAL_ADDRESS"),
        ("st.u64 [c64], a64", "ILLEGAL_ADDRESS"),
        (".local .align 8 .b8 depot[16]; mov.u64 c64, depot; st.local.u64 [c64+16], a64", "ILLEGAL_ADDRESS"),
    ],
)
def test_a_fault_fails_the_launch(double, snippet, error):
    with pytest.raises(Exception, match=f"CUDA_ERROR_{error}"):
        run(snippet)


@pytest.mark.parametrize("lto", [False, True])
def test_a_compiled_kernel_with_a_table_and_a_local_array(cuda, lto):
    squares = np.arange(8.0) ** 2

    @cuda.jit(lto=lto)
    def kernel(out):
        i = cuda.grid(1)
        scratch = cuda.local.array(8, np.float64)
        for j in range(8):
            scratch[(i + j) % 8] = squares[j]
        out[i] = scratch[3 * i % 8]

    out = cuda.device_array(256)
    kernel[128, 2](out)
    np.testing.assert_array_equal(out.copy_to_host(), squares[2 * np.arange(256) % 8])


def test_kernels_with_one_name_stay_apart(cuda):
    assert [run(f"mov.b32 d32, {value}") for value in (1, 2, 1)] == [[1] * 3, [2] * 3, [1] * 3]


@pytest.mark.parametrize(
    "statement",
    [
        "bar.sync 0",
        "ld.shared.u32 %r0, [%r1]",
        "add.sat.s32 %r0, %r1, %r1",
        "add.f16 %r0, %r1, %r1",
        "mov.u32 %r0, %clock",
        "call.uni vprintf, ()",
        ".shared .align 4 .b8 tile[4]",
    ],
)
def test_unknown_ptx_is_named_in_an_error(statement):
    with pytest.raises(UnsupportedPTX) as error:
        translate(f"{HEADER}.visible .entry k() {{ .reg .b32 %r<2>; {statement}; ret; }}")
    assert statement in str(error.value)


def test_the_error_reaches_whoever_launches(cuda, double):
    @cuda.jit(lto=False)
    def kernel():
        cuda.syncthreads()

    with pytest.raises(UnsupportedPTX, match=r"bar.*sync"):
        kernel[128, 1]()


def test_a_thread_survives_division_by_zero(cuda):
    snippet = "div.s64 d64, b64, a64; rem.u32 d32, b32, a32; add.u32 d32, d32, 1; mov.b64 d64, 0"
    assert run(snippet)[1:] == [1, 1]


def test_a_lone_thread_shuffles_with_itself(cuda):
    snippet = "activemask.b32 c32; shfl.sync.bfly.b32 d32, b32, 0, 31, c32; add.u32 d32, d32, c32"
    assert run(snippet) == [1, 11, 21]


@pytest.mark.parametrize("operands", ["1, 31, 1", "0, 31, 3"])
def test_a_shuffle_that_needs_another_thread_fails_the_launch(double, operands):
    with pytest.raises(Exception, match="LAUNCH_FAILED"):
        run(f"shfl.sync.bfly.b32 d32, b32, {operands}")
