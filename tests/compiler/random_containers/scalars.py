"""The kinds that cannot change: numbers, strings and tuples. Numbers stay small, so none overflows."""

from tests.compiler.random_containers.kind import Kind

INT = Kind(
    "int",
    "int($x)",
    leaves=("$small", "-2", "7", "int(rng.integers(6))", "int(rng.integers(-4, 9))"),
    makes=(
        "($int + $int) % 11",
        "($int * $int % 13 - 4)",
        "($int if $bool else $int)",
        "SHORT[$int % 5]",
        "LONG[$int % 140 - 70]",
        "LONG_PAIRS[$int % 66][0]",
        "JAGGED[$int % 3][-1]",
    ),
    is_ordered=True,
)
FLOAT = Kind(
    "float",
    "quarters($x)",
    leaves=("0.5", "-1.25", "(int(rng.integers(-8, 9)) / 4)", "(int(12 * rng.random()) / 2)"),
    makes=("($float + $float) % 8.0", "($int / 4)", "LONG_FLOATS[$int % 65]", "PRICES.get($int, 0.75)"),
    is_ordered=True,
)
BOOL = Kind(
    "bool",
    "int($x)",
    leaves=("(rng.random() < 0.5)", "(rng.random() < 0.8)", "($int % 2 == 0)"),
    makes=("($int < $int)", "($bool and $bool)", "($bool or not $bool)", "($int in LONG)"),
)
STATE = Kind(
    "state",
    "state_checksum($x)",
    leaves=('"idle"', '"busy"', '"broken"', "STATES[$int % 4]", '("busy" if $bool else "asleep")'),
    makes=("NEXT_STATE[$state]",),
    reads={"bool": ("($x == $state)", '($x != "idle")', '($x in ("busy", "broken"))')},
    changes=(
        "$x = NEXT_STATE[$x]",
        'if $x == "idle":\n    $x = $state\nelif $bool:\n    $x = "idle"',
        'match $x:\n    case "busy" | "asleep":\n        $x = "broken"\n    case _:\n        $x = $state',
    ),
    risks=('trace = mix(trace, {"idle": 1, "busy": 2}[$x])',),
    is_ordered=True,
)
PAIR = Kind(
    "pair",
    "pair_checksum($x)",
    leaves=("($int, $float)", "($small, $float)", "SHORT_PAIRS[$int % 3]"),
    makes=("LONG_PAIRS[$int % 66]",),
    reads={"int": ("$x[0]",), "float": ("$x[-1]",), "bool": ("($x < $pair)",)},
    is_ordered=True,
)
SITE = Kind(
    "site",
    "mix($x[0], $x[1])",
    leaves=("($int % 3, $int % 2)", "(1, 0)", "divmod($int % 6, 2)"),
    is_ordered=True,
)
KINDS = (INT, FLOAT, BOOL, STATE, PAIR, SITE)
