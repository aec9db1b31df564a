"""The kinds that are looked up by key: dicts, defaultdicts, Counters and sets."""

import dataclasses

from tests.compiler.random_containers.kind import Kind, by_kind
from tests.compiler.random_containers.lists import INTS
from tests.compiler.random_containers.objects import ACCOUNT
from tests.compiler.random_containers.scalars import FLOAT, INT, SITE, STATE

_OWN_KEY = "list($x)[$index]"


def dict_of(key_kind, value_kind, *, makes=(), changes=()):
    name = f"{value_kind.name}_by_{key_kind.name}"
    key, value = f"${key_kind.name}", f"${value_kind.name}"
    key_checksum, value_checksum = key_kind.checksum_of("$t"), value_kind.checksum_of("$u")
    return Kind(
        name,
        f"fold_items($x, {key_kind.checksum_function}, {value_kind.checksum_function})",
        leaves=(
            f"{{{key}: {value}, {key}: {value}}}",
            f"{{{key}: {value} for _ in range($int % 8)}}",
            f"dict([({key}, {value})])",
            f"dict.fromkeys([{key}, {key}, {key}], {value})",
        ),
        makes=makes,
        reads=by_kind(
            (value_kind.name, (f"$x.get({key}, {value})", f"($x[{_OWN_KEY}] if $x else {value})")),
            (key_kind.name, (f"next(iter($x), {key})", f"max($x, default={key})")),
            ("int", ("len($x)",)),
            ("bool", (f"({key} in $x)", f"($x.get({key}) is None)", "($x == $y)", "($x is $y)")),
        ),
        changes=(
            f"$x[{key}] = {value}",
            f"store($x, {key}, {value})",
            f"for _ in range(12): $x[{key}] = {value}",
            f"$u = $x.setdefault({key}, {value})\ntrace = mix(trace, {value_checksum})",
            f"$u = $x.pop({key}, {value})\ntrace = mix(trace, {value_checksum})",
            f"$x.pop({key}, None)",
            f"$t = {key}\nif $t in $x: del $x[$t]",
            f"if $x:\n    $t = {_OWN_KEY}\n    $x[$t] = $x.pop($t)",
            f"if $x:\n    $t, $u = $x.popitem()\n    trace = mix(trace + {key_checksum}, {value_checksum})",
            f"for $t in list($x):\n    if {key_checksum} % 2: del $x[$t]",
            f"for $u in $x.values(): trace = mix(trace, {value_checksum})",
            f"for $t in $x.keys(): trace = mix(trace, {key_checksum})",
            f"$x.update({{{key}: {value}}})",
            "$x.update($y)",
            "$x = $y.copy()",
            "if $bool: $x.clear()",
            *changes,
        ),
        risks=(f"del $x[{key}]", f"$x.pop({key})", f"$y[{key}] = $x[{key}]", "$x.popitem()\n$x.popitem()"),
        loops={key_kind.name: ("list($x)", "sorted($x)"), value_kind.name: ("list($x.values())",)},
    )


def defaultdict_of(key_kind, value_kind, factory, *changes):
    return dataclasses.replace(
        plain := dict_of(key_kind, value_kind, changes=changes * 4),
        name=f"default_{plain.name}",
        leaves=(f"defaultdict({factory})", f"defaultdict({factory}, ${plain.name})"),
        reads=by_kind(*plain.reads.items(), (value_kind.name, (f"$x[${key_kind.name}]",) * 2)),
    )


def counter_of(item):
    name, one, many = f"{item.name}_counter", f"${item.name}", f"${item.name}s"
    return Kind(
        name,
        f"fold_items($x, {item.checksum_function}, int)",
        leaves=(f"Counter({many})", f"Counter({one} for _ in range($int % 9))", "Counter()"),
        reads=by_kind(
            ("int", (f"$x[{one}] % 23", "len($x)", "$x.total() % 23", "sum($x.values()) % 23")),
            ("bool", (f"({one} in $x)",)),
            (item.name, (f"($x.most_common(1)[0][0] if $x else {one})",)),
            (f"{item.name}s", ("[v for v, _ in $x.most_common()]", "list($x.elements())[:30]")),
            (name, (f"($x + Counter({many}))", "($x - $y)")),
        ),
        changes=(
            f"$x[{one}] += 1",
            f"$x[{one}] -= $small",
            f"$x.update({many})",
            f"$x.subtract({many})",
            f"del $x[{one}]",
        ),
        risks=(f"$x.pop({one})",),
        loops={item.name: ("list($x)",)},
    )


def set_of(item):
    """Nothing here depends on a set's order, which is not CPython's."""
    name, one = f"{item.name}_set", f"${item.name}"
    return Kind(
        name,
        f"fold(sorted($x), {item.checksum_function})",
        leaves=(f"{{{one}, {one}, {one}}}", f"{{{one} for _ in range($int % 9)}}", f"set([{one}] * $small)"),
        makes=("set($ints)", "set(range($int % 40))", "set($int_by_int)") if item is INT else (),
        reads=by_kind(
            ("int", ("len($x)",)),
            ("bool", (f"({one} in $x)", f"({one} not in $x)", f"($x <= ${name})", "($x == $y)")),
            ("bool", (f"$x.isdisjoint(${name})",)),
            (item.name, (f"min($x, default={one})",)),
            (name, (*(f"($x {sign} ${name})" for sign in "|&-^"), "$x.copy()", "$x.union($y)")),
        ),
        changes=(
            f"$x.add({one})",
            f"for _ in range(12): $x.add({one})",
            f"$x.discard({one})",
            "if $x: $x.remove(sorted($x)[$index])",
            f"$x.update([{one}, {one}])",
            *(f"$x {sign}= ${name}" for sign in "|&-^"),
            "if $bool: $x.clear()",
        ),
        risks=(f"$x.remove({one})",),
        loops={item.name: ("sorted($x)",)},
    )


KINDS = (
    dict_of(
        INT,
        INT,
        makes=("tally_calls($int % 6, {})", "dict(zip($ints, $ints))", "{v: v % 5 for v in range(90)}"),
        changes=(
            "for $t in $ints: $x[$t] = $x.get($t, 0) + 1",
            "for $t in $x: $x[$t] += $small",
            "$x = {w: v for v, w in $x.items() if v != $small}",
            "$x = {**$y, $int: $int} | $x",
            # Far more keys pass through than the table ever holds.
            "for $t in range(200):\n    $x[$t * 64] = $t\n    $x.pop(($t - 3) * 64, 0)",
        ),
    ),
    dict_of(INT, FLOAT, makes=("dict($pairs)", "dict(PRICES)")),
    dict_of(STATE, INT, makes=("dict(idle=$int, busy=$int)",)),
    dict_of(SITE, STATE),
    dict_of(STATE, INTS, changes=("$x.setdefault($state, []).append($int)",) * 3),
    dict_of(INT, ACCOUNT, changes=("for $t in $x.values(): $t.deposit($small)",) * 3),
    defaultdict_of(STATE, INT, "int", "$x[$state] += $small"),
    defaultdict_of(SITE, FLOAT, "float", "$x[$int % 3, $int % 2] += 0.25"),
    defaultdict_of(INT, INTS, "list", "$x[$int].append($int)"),
    dict_of(SITE, FLOAT),
    dict_of(INT, INTS),
    *map(counter_of, (INT, STATE)),
    *map(set_of, (INT, STATE, SITE)),
)
