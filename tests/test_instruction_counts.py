"""The interpreter of GPU machine code in `benchmarks/counts`, on short listings."""

import struct

import numpy as np
import pytest

from benchmarks.counts import marginal, sass, warps
from benchmarks.counts.collectives import Undefined
from benchmarks.counts.threads import Memory, Unsupported

# Each thread takes `turns` turns. On odd ones, threads 0 to 7 add 2.5 to a sum. It is stored `stride` apart.
LOOP = """
    /*0000*/      S2R R0, SR_TID.X ;                  /* 0x0000000000007919 */
                                                      /* 0x000e220000002100 */
    /*0010*/      CS2R R2, SRZ ;
    /*0020*/      MOV R4, RZ ;
    /*0030*/      LOP3.LUT P0, RZ, R4.reuse, 0x1, RZ, 0xc0, !PT ;
    /*0040*/      ISETP.LT.AND P0, PT, R0, 0x8, P0 ;
    /*0050*/      BSSY B0, 0x80 ;
    /*0060*/  @P0 BRA 0xf0 ;
    /*0070*/      BSYNC B0 ;
    /*0080*/      IADD3 R4, R4, 0x1, RZ ;
    /*0090*/      ISETP.GE.AND P1, PT, R4, c[0x0][0x160], PT ;
    /*00a0*/ @!P1 BRA 0x30 ;
    /*00b0*/      LDC.64 R6, c[0x0][0x168] ;
    /*00c0*/      IMAD.WIDE R6, R0, c[0x0][0x164], R6 ;
    /*00d0*/      STG.E.64 [R6.64], R2 ;
    /*00e0*/      EXIT ;
    /*00f0*/      DADD R2, R2, 2.5 ;
    /*0100*/      BRA 0x70;
"""


def run_loop(turns, stride=8, listing=LOOP):
    binary, memory, profile = sass.Binary(sass.parse(listing), 80, 8, 0, {}, b""), Memory(), warps.Profile()
    out = memory.allocate(32 * stride)
    warps.launch(binary, memory, (1, 32), struct.pack("IIQ", turns, stride, out), profile)
    return binary, profile, memory.cells[out : out + 32 * stride].view(np.float64)[:: stride // 8]


def test_threads_that_part_meet_again_and_a_branch_counts_as_often_as_it_is_taken():
    _, profile, sums = run_loop(turns=6)
    assert sums.tolist() == [7.5] * 8 + [0.0] * 24
    assert sum(profile.issued.values()) == 3 + 6 * 8 + 3 * 2 + 4


def test_the_count_for_a_result_leaves_out_what_is_outside_the_loop():
    count = marginal(lambda n: run_loop(n // 32)[:2], 4 * 32)
    assert sum(count.issued.values()) == 8 + 2 / 2
    assert (count.of("DADD"), count.of("BRA"), count.of("STG")) == (0.5, 2.5, 0)


@pytest.mark.parametrize(("stride", "share"), [(8, 1.0), (16, 0.5), (64, 0.25)])
def test_coalescing_is_the_share_of_each_sector_that_a_store_fills(stride, share):
    assert run_loop(1, stride)[1].coalescing == share


def test_an_unknown_instruction_is_an_error_rather_than_a_wrong_count():
    with pytest.raises(Unsupported, match="DMMA R2"):
        run_loop(2, listing=LOOP.replace("DADD", "DMMA"))


# The threads below `turns` each take the number of the thread whose own differs in bit 0, and the mask of
# those that are there.
TRADE = """
    /*0000*/      S2R R0, SR_LANEID ;
    /*0010*/      ISETP.GE.AND P0, PT, R0, c[0x0][0x160], PT ;
    /*0020*/  @P0 EXIT ;
    /*0030*/      VOTE.ANY R3, PT, PT ;
    /*0040*/      SHFL.BFLY PT, R2, R0, 0x1, 0x1f ;
    /*0050*/      LDC.64 R6, c[0x0][0x168] ;
    /*0060*/      IMAD.WIDE R6, R0, c[0x0][0x164], R6 ;
    /*0070*/      STG.E.64 [R6.64], R2 ;
    /*0080*/      EXIT ;
"""


def test_a_shuffle_reads_only_from_threads_that_are_there():
    stored = run_loop(4, listing=TRADE)[2].view(np.uint32).reshape(-1, 2)
    assert stored[:5].tolist() == [[1, 15], [0, 15], [3, 15], [2, 15], [0, 0]]
    with pytest.raises(Undefined):
        run_loop(3, listing=TRADE)
