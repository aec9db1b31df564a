"""Dicts with names for keys, whose values are of several kinds."""

from tests.compiler.random_containers.kind import Kind
from tests.compiler.random_containers.lists import list_of
from tests.compiler.random_containers.scalars import INT
from tests.compiler.random_containers.tables import dict_of

RECORD = Kind(
    "record",
    'mix(mix($x["id"], quarters($x["cost"])), mix(state_checksum($x["state"]), len($x)))',
    leaves=(
        '{"id": $int, "cost": $float, "state": $state}',
        '{"id": $small, "cost": 0.5, "state": "idle"}',
        "dict(id=$int, cost=$float, state=$state)",
    ),
    makes=(
        "same($record)",
        "($record if $bool else $record)",
        '{**$record, "id": $int}',
        '{"state": $state, "cost": $float, "id": $int}',
    ),
    reads={
        "int": ('$x["id"]', '$x.get("extra", $int)', 'quarters($x["id" if $bool else "cost"])'),
        "float": ('$x["cost"]',),
        "state": ('$x["state"]',),
        "bool": ("($x == $record)", "($x is $y)", '("extra" in $x)', '(next(iter($x)) == "id")'),
        "record": ("$x.copy()", "dict($x)", '($x | {"cost": $float})'),
    },
    changes=(
        '$x["id"] = $int',
        '$x["extra"] = $small',
        '$x.pop("extra", 0)',
        '$x["id"] = $x.pop("id")',
        "$x.update($y)",
        "$x[$state] = $int",
    ),
    risks=('trace = mix(trace, $x["extra" if $bool else "id"])',),
)
RECORDS = list_of(
    "records",
    RECORD,
    'v["id"] % 3',
    changes=('if $x: $x[$index]["cost"] += 0.25', "for $t in $x[:9]: $t.update(state=$state)"),
)
KINDS = (RECORD, RECORDS, RECORDS, dict_of(INT, RECORD))
