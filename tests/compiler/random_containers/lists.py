"""The kinds of list that may be changed in any way, and one that is only read."""

import dataclasses

from tests.compiler.random_containers.kind import Kind, by_kind
from tests.compiler.random_containers.objects import ACCOUNT, JOB, VECTOR
from tests.compiler.random_containers.scalars import FLOAT, INT, PAIR, STATE


def list_of(name, item, key, *, makes=(), reads=(), changes=()):
    """`key` is an expression in `v` that often ties, so that a sort must be stable."""
    one, other, by_key = f"${item.name}", f"${name}", f"key=lambda v: {key}"
    if item.is_ordered:
        reads += (
            (name, ("sorted($x)", "sorted($x, reverse=True)")),
            (item.name, (f"min($x, default={one})", f"(max($x) if $x else {one})")),
            ("bool", (f"($x < {other})", "($x >= $y)")),
        )
        changes += ("$x.sort()", "$x.sort(reverse=$bool)")
    return Kind(
        name,
        f"fold($x, {item.checksum_function})",
        leaves=(
            f"[{one}]",
            f"[{one}, {one}, {one}]",
            f"[{one} for _ in range(4)]",
            f"[{one} for _ in range($int % 7)]",
            f"([{one}] * ($int % 5))",
            f"([{one}, {one}] if $bool else [])",
        ),
        makes=(f"same({other})", f"({other} if $bool else {other})", *makes),
        reads=by_kind(
            (item.name, (f"($x[$index] if $x else {one})", f"(max($x, {by_key}) if $x else {one})")),
            ("int", ("len($x)", f"$x.count({one})", "($x.index($x[$index]) if $x else -1)")),
            ("bool", ("bool($x)", f"({one} in $x)", f"($x == {other})", "($x != $y)", "($x is $y)")),
            (name, ("$x[$slice]", "$x[$span]", "$x.copy()", "list(reversed($x))", "($x or $y)")),
            (name, (f"($x[:30] + {other})", "($small * $x[:9])", f"[{one}, *$x[:30]]")),
            (name, (f"sorted($x, {by_key})", f"extend_a_copy($x, {one})")),
            (name, (f"[v for v in $x if {key} != $small]", f"list(filter(lambda v: {key} > 0, $x))")),
            ("ints", (f"[{key} for v in $x]", f"list(map(lambda v: {key}, $x))")),
            *reads,
        ),
        changes=(
            f"$x.append({one})",
            f"$x.insert($int, {one})",
            f"$x.extend({one} for _ in range($int % 4))",
            f"extend_in_place($x, {one})",
            "move_last($x, $y)",
            f"if len($x) < 40: $x.extend({other})",
            f"if len($x) < 40: $x += {other}",
            "if len($x) < 40: $x = $x + $y",
            "if len($x) < 40: $x *= $int % 3 + 1",
            f"if len($x) < 40: $x[$span] = {other}",
            f"$x[::$step] = $x[::$step][::-1]\n$x[1::2] = [{one}] * (len($x) // 2)",
            f"if $x: $x[$index] = {one}",
            "if $x: $x[0], $x[-1] = $x[-1], $x[0]",
            "if $x: del $x[$index]",
            "del $x[$slice]",
            f"if $x:\n    $t = $x.pop()\n    trace = mix(trace, {item.checksum_of('$t')})",
            "if $x: $y.append($x.pop($index))",
            f"$t = {one}\nif $t in $x: $x.remove($t)",
            "if $x: $x.remove($x[$index])",
            "if len($x) > 1:\n    $t, *$x, $u = $x\n    $x += [$u, $t]",
            "$x.reverse()",
            f"$x.sort({by_key})",
            f"$x.sort({by_key}, reverse=True)",
            "if $bool: $x.clear()",
            "rng.shuffle($x)",
            *changes,
        ),
        risks=(
            "$y.append($x[$int])",
            f"$x[$int] = {one}",
            "del $x[$int]",
            "$x.pop($int)",
            f"$x.remove({one})",
            f"trace = mix(trace, $x.index({one}))",
            f"$x[::2] = {other}",
            "$t, $u = $x",
            f"$y.append(min($x[2:], {by_key}))",
        ),
        loops={item.name: ("$x", "$x[$slice]", "reversed($x)")},
        is_ordered=item.is_ordered,
    )


INTS = list_of(
    "ints",
    INT,
    "v % 3",
    makes=(
        "list(range($int % 9))",
        "list(range($int % 9, -3, -2))",
        "[v * $small % 9 for v in range(300)]",
        "[v % 10 for v in range(280) if v % 37 == $int % 37]",
        "[int(rng.integers(5)) for _ in range(70)]",
        "[v + w for v in range($int % 4) for w in range(v)]",
        "($ints[:9] + LONG)",
        "(SHORT + [$int])",
        "LONG[$slice]",
        "[i for i, _ in LONG_PAIRS]",
        "list(JAGGED[$int % 3])",
        "countdown($int % 8)",
    ),
    reads=(
        ("int", ("sum($x) % 19", "sum(v * w for v, w in zip($x, $y)) % 19")),
        ("bool", ("any(v > 4 for v in $x)", "all($x)")),
        ("ints", ("quicksort($x[:12])", "[i for i, v in enumerate($x) if v > 2]")),
    ),
    changes=(
        "if $x: $x[$index] += $small",
        "for $t in range(1, len($x)): $x[$t] = ($x[$t] + $x[$t - 1]) % 9",
        "for $t, $u in LONG_PAIRS:\n    if $t < len($x): $x[$t] = quarters($u)",
    ),
)
FLOATS = list_of(
    "floats",
    FLOAT,
    "int(v)",
    makes=(
        "([$float] + LONG_FLOATS)",
        "[v / 4 for v in $ints]",
        "([0.0] + sorted([$float, $float]) + [1.0])",
    ),
    reads=(("float", ("sum($x, 0.0) % 8.0",)), ("floats", ("[(w - v) % 8.0 for v, w in zip($x, $x[1:])]",))),
    changes=("if $x: $x[$index] -= 0.75", "for $t, $u in SHORT_PAIRS:\n    if $t < len($x): $x[$t] += $u"),
)
PAIRS = list_of(
    "pairs",
    PAIR,
    "v[0] % 3",
    makes=(
        "list(zip($ints, $floats))",
        "list(enumerate($floats))",
        "LONG_PAIRS[$slice]",
        "SHORT_PAIRS.copy()",
    ),
    reads=(("floats", ("[w for v, w in $x if v > 0]",)),),
)
STATES = list_of("states", STATE, "state_checksum(v) % 2", makes=("list(STATES)",))
ROWS = list_of(
    "rows",
    INTS,
    "len(v)",
    makes=("subsets($ints[:3])", "[[0] * 3 for _ in range($int % 4)]", "[row[:] for row in JAGGED]"),
    reads=(("ints", ("[v for row in $x[:4] for v in row[:9]]",)), ("rows", ("[v[:] for v in $x]",))),
    changes=(
        "if $x: $x[$index].append($int)",
        "if $x: $x[$index] += [$int]",
        "if $x and $x[-1]: $x[-1][0] = $int",
        "for $t in $x[:9]: $t.insert(1, $small)",
        "$x.append([])",
    ),
)
ACCOUNTS = list_of(
    "accounts",
    ACCOUNT,
    "v.worth % 3",
    changes=(
        "if $x: $x[int(rng.integers(len($x)))].deposit($int)",
        "if $x: $x[$index].partner = $x[0]",
        "for $t in $x[:9]: $t.deposit($small)",
    ),
)
VECTORS = list_of(
    "vectors",
    VECTOR,
    "v.x % 2",
    reads=(("vector", ("sum($x, Vector(0, 0.0))",)),),
    changes=("if $x: $x[$index] += $vector", "if $x: $x[$index].x = $int"),
)
JOBS = list_of("jobs", JOB, "v.priority % 2", changes=("if $x: $x[$index].tags.append($int)",))

# A compiler may well keep such a list in registers or in a table, and not on its heap.
UNCHANGED = dataclasses.replace(
    INTS,
    name="unchanged",
    leaves=("[$int, $int, $int]", "[2, 0, 7, 2]", "[$int for _ in range(5)]", "SHORT", "LONG"),
    makes=("(SHORT if $bool else LONG)", "JAGGED[$int % 3]"),
    reads={
        "int": ("$x[$index]", "len($x)", "max($x)", "$x.count($int)", "$x.index($x[$index])", "sum($x) % 19"),
        "bool": ("($int in $x)", "($x == $ints)", "($x < $y)", "($x is $y)", "isinstance($x, list)"),
        "ints": ("$x[$slice]", "($x + $ints)", "($x * 2)", "sorted($x)", "[v for v in $x if v > $int]"),
    },
    changes=(),
    risks=("trace = mix(trace, $x[$int])", "trace = mix(trace, $x.index($int))"),
)
KINDS = (INTS, FLOATS, PAIRS, STATES, ROWS, ACCOUNTS, VECTORS, JOBS, UNCHANGED)
