"""Integer instructions against Python's unbounded integers."""

import itertools
import operator
import random

import pytest

from .snippets import run_snippets

EDGES = [0, 1, 5, 16, 31, 32, 63, 64, 200, 2**15, 2**31 - 1, 2**31, 2**32 - 1, 2**63, 2**64 - 1]
_random = random.Random(1)
ROWS = [(a, b, _random.choice(EDGES)) for a, b in itertools.product(EDGES, repeat=2)]
ROWS += [tuple(_random.getrandbits(64) for _ in "abc") for _ in range(100)]
ROWS += [(_random.getrandbits(64), _random.randrange(70), _random.randrange(70)) for _ in range(200)]

# Snippet -> (type of the inputs, width of the result, reference). None stands for unspecified.
CASES = {}


def view(word, kind):
    n = int(kind[1:])
    return word % 2**n - (2**n if kind[0] == "s" and word >> (n - 1) & 1 else 0)


def quotient(a, b):
    return abs(a) // abs(b) * (-1 if (a < 0) != (b < 0) else 1)


def bit_field(a, start, length, kind):
    n = int(kind[1:])
    bits = [a >> (start + i) & 1 for i in range(min(length, n))]
    fill = bits[-1] if bits and kind[0] == "s" else 0
    return sum(bit << i for i, bit in enumerate(bits + [fill] * (n - len(bits))))


def permuted(a, b, c):
    source = (a | b << 32).to_bytes(8, "little")
    nibbles = [c >> 4 * i & 15 for i in range(4)]
    return int.from_bytes([source[k] if k < 8 else 255 * (source[k - 8] >> 7) for k in nibbles], "little")


def add_arithmetic(kind, n):
    one, two, three = f"{kind} d{n}, a{n}", f"{kind} d{n}, a{n}, b{n}", f"{kind} d{n}, a{n}, b{n}, c{n}"
    references = {
        f"add.{two}": lambda a, b, c: a + b,
        f"sub.{two}": lambda a, b, c: a - b,
        f"mul.lo.{two}": lambda a, b, c: a * b,
        f"mul.hi.{two}": lambda a, b, c: a * b >> n,
        f"mad.lo.{three}": lambda a, b, c: a * b + c,
        f"mad.hi.{three}": lambda a, b, c: (a * b >> n) + c,
        f"div.{two}": lambda a, b, c: quotient(a, b) if b else None,
        f"rem.{two}": lambda a, b, c: a - b * quotient(a, b) if b else None,
        f"min.{two}": lambda a, b, c: min(a, b),
        f"max.{two}": lambda a, b, c: max(a, b),
        f"cvt.u32.u8 row, b16; shr.{one}, row": lambda a, b, c: a >> b % 256,
        f"shr.{one}, 3": lambda a, b, c: a >> 3,
    }
    for name in ("eq", "ne", "lt", "le", "gt", "ge"):
        snippet = f"setp.{name}.{kind} p, a{n}, b{n}; selp.b{n} d{n}, 1, 0, p"
        references[snippet] = lambda a, b, c, name=name: getattr(operator, name)(a, b)
    if kind[0] == "s":
        references |= {f"abs.{one}": lambda a, b, c: abs(a), f"neg.{one}": lambda a, b, c: -a}
    CASES.update({snippet: (kind, n, reference) for snippet, reference in references.items()})
    if n < 64:
        CASES[f"mul.wide.{kind} d{2 * n}, a{n}, b{n}"] = kind, 2 * n, lambda a, b, c: a * b
        CASES[f"mad.wide.{kind} d{2 * n}, a{n}, b{n}, -7"] = kind, 2 * n, lambda a, b, c: a * b - 7
    if n > 16:
        CASES[f"bfe.{one}, b32, c32"] = kind, n, lambda a, b, c: bit_field(a, b % 256, c % 256, kind)
        CASES[f"bfind.{kind} d32, a{n}"] = kind, 32, lambda a, b, c: max(a, ~a).bit_length() - 1


def add_bitwise(n):
    def inserted(a, b, c):
        mask = (2**12 - 1) << c % 256
        return b & ~mask | a << c % 256 & mask

    references = {
        f"and.b{n} d{n}, a{n}, b{n}": lambda a, b, c: a & b,
        f"or.b{n} d{n}, a{n}, b{n}": lambda a, b, c: a | b,
        f"xor.b{n} d{n}, a{n}, b{n}": lambda a, b, c: a ^ b,
        f"not.b{n} d{n}, a{n}": lambda a, b, c: ~a,
        f"shl.b{n} d{n}, a{n}, b32": lambda a, b, c: a << min(b % 2**32, n),
        f"bfi.b{n} d{n}, a{n}, b{n}, c32, 12": inserted,
        f"brev.b{n} d{n}, a{n}": lambda a, b, c: int(f"{a:0{n}b}"[::-1], 2),
        f"popc.b{n} d32, a{n}": lambda a, b, c: a.bit_count(),
        f"clz.b{n} d32, a{n}": lambda a, b, c: n - a.bit_length(),
    }
    CASES.update({snippet: (f"u{n}", n, reference) for snippet, reference in references.items()})


for bits in (16, 32, 64):
    add_arithmetic(f"u{bits}", bits)
    add_arithmetic(f"s{bits}", bits)
add_bitwise(32)
add_bitwise(64)
CASES |= {
    "shf.l.wrap.b32 d32, a32, b32, c32": ("u32", 32, lambda a, b, c: (b << 32 | a) << c % 32 >> 32),
    "shf.r.clamp.b32 d32, a32, b32, c32": ("u32", 32, lambda a, b, c: (b << 32 | a) >> min(c, 32)),
    "prmt.b32 d32, a32, b32, c32": ("u32", 32, permuted),
    "lop3.b32 d32, a32, b32, c32, 0xCA": ("u32", 32, lambda a, b, c: a & b | ~a & c),
    "bfind.shiftamt.u32 d32, a32": ("u32", 32, lambda a, b, c: 32 - a.bit_length() if a else -1),
    "add.cc.u64 d64, a64, b64; addc.u64 d64, c64, 0": ("u64", 64, lambda a, b, c: c + (a + b >> 64)),
    "sub.cc.s32 d32, a32, b32; subc.s32 d32, c32, 0": ("u32", 32, lambda a, b, c: c - (a < b)),
    "mad.lo.cc.u32 d32, a32, b32, c32; madc.hi.u32 d32, a32, b32, 0": (
        "u32",
        32,
        lambda a, b, c: a * b + c >> 32,
    ),
    "mov.b64 d64, {a32, b32}": ("u32", 64, lambda a, b, c: b << 32 | a),
    "mov.b64 {_, d32}, a64": ("u64", 32, lambda a, b, c: a >> 32),
    "cvt.s64.s32 d64, a32": ("s32", 64, lambda a, b, c: a),
    "cvt.s32.s8 d32, a32": ("s8", 32, lambda a, b, c: a),
    "cvt.u16.u64 d16, a64": ("u64", 16, lambda a, b, c: a),
    "cvt.sat.s16.s64 d16, a64": ("s64", 16, lambda a, b, c: min(max(a, -(2**15)), 2**15 - 1)),
    "cvt.sat.u32.s32 d32, a32": ("s32", 32, lambda a, b, c: max(a, 0)),
    "ld.global.nc.s8 d64, [in]": ("s8", 64, lambda a, b, c: a),
    "ld.volatile.u16 d32, [in+8]": ("u16", 32, lambda a, b, c: b),
    "ld.v2.u32 {row, d32}, [in]": ("u64", 32, lambda a, b, c: a >> 32),
    "set.hi.u32.u64 d32, a64, b64": ("u64", 32, lambda a, b, c: -(a > b)),
    "setp.eq.u32 p, c32, 0; setp.lt.and.u32 p|q, a32, b32, !p; @q mov.b32 d32, 1": (
        "u32",
        32,
        lambda a, b, c: a >= b and c != 0,
    ),
    "setp.lt.u32 p, a32, 9; not.pred q, p; setp.lt.u32 p, b32, 9; xor.pred p, p, q; @!p mov.b32 d32, 1": (
        "u32",
        32,
        lambda a, b, c: (a >= 9) == (b < 9),
    ),
}
for atomic, kind, reference in [
    ("atom.add.u64 d64, [out], b64", "u64", lambda a, b, c: a + b),
    ("red.global.min.s64 [out], b64", "s64", lambda a, b, c: min(a, b)),
    ("atom.global.max.u32 row, [out], b32", "u32", lambda a, b, c: max(a, b)),
    ("atom.exch.b32 row, [out], b32", "u32", lambda a, b, c: b),
    ("atom.cas.b64 d64, [out], b64, c64", "u64", lambda a, b, c: c if a == b else a),
]:
    # The first result of the row is borrowed as the atomic's target, and put back.
    bits = int(kind[1:])
    borrow = f".reg .b64 t; ld.b64 t, [out]; st.b64 [out], a64; {atomic}; ld.b{bits} d{bits}, [out]"
    CASES[f"{{ {borrow}; st.b64 [out], t; }} mov.b16 d16, 0"] = kind, bits, reference


@pytest.mark.slow
def test_integer_instructions_match_python(cuda):
    results, wrong = run_snippets(CASES, ROWS), {}
    for snippet, (kind, n, reference) in CASES.items():
        for row, result in zip(ROWS, results[snippet], strict=True):
            expected = reference(*(view(word, kind) for word in row))
            if expected is not None and result != expected % 2**n:
                wrong[snippet] = f"{row} gave {result}, not {expected % 2**n}"
    assert not wrong
