"""Runs PTX snippets on rows of inputs, for the rig's own tests."""

import numpy as np

from . import load_ptx

HEADER = ".version 8.0\n.target sm_80\n.address_size 64\n"

_KERNEL = """
.visible .entry snippets(.param .u64 inputs, .param .u64 outputs)
{{
    .reg .b64 in, out, a64, b64, c64, d64;
    .reg .b32 row, a32, b32, c32, d32;
    .reg .b16 a16, b16, c16, d16;
    .reg .pred p, q;
    mov.u32 row, %ctaid.x;
    ld.param.u64 in, [inputs];
    ld.param.u64 out, [outputs];
    mad.wide.u32 in, row, 24, in;
    mad.wide.u32 out, row, {row_bytes}, out;
    {loads}
    {steps}
    ret;
}}
"""
_STEP = """
    mov.b64 d64, 0; mov.b32 d32, 0; mov.b16 d16, 0;
    {snippet};
    {{ .reg .b64 t; cvt.u64.u32 t, d32; or.b64 d64, d64, t; cvt.u64.u16 t, d16; or.b64 d64, d64, t; }}
    st.u64 [out+{offset}], d64;
"""


def run_snippets(snippets, rows, declarations: str = "") -> dict[str, list[int]]:
    """Each snippet's result on each row of three 64-bit words.

    A snippet reads the low bits of the words from a64, a32, a16, b64 and so on to c16. It leaves its
    result in one of d64, d32 and d16, and may use the predicates p and q. They share one kernel, for speed.
    """
    from cuda.core import LaunchConfig, Stream, launch
    from numba import cuda

    loads = (f"ld.b{n} {name}{n}, [in+{8 * i}];" for i, name in enumerate("abc") for n in (16, 32, 64))
    steps = (_STEP.format(snippet=snippet, offset=8 * i) for i, snippet in enumerate(snippets))
    entry = _KERNEL.format(row_bytes=8 * len(snippets), loads="\n".join(loads), steps="".join(steps))
    kernel = load_ptx(HEADER + declarations + entry)
    inputs = cuda.to_device(np.array(rows, np.uint64))
    outputs = cuda.device_array((len(rows), len(snippets)), np.uint64)
    pointers = (np.uint64(array.__cuda_array_interface__["data"][0]) for array in (inputs, outputs))
    launch(Stream.from_handle(0), LaunchConfig(grid=len(rows), block=1), kernel, *pointers)
    return dict(zip(snippets, outputs.copy_to_host().T.tolist(), strict=True))
