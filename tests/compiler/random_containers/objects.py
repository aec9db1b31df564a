"""The kinds that are instances of the library's classes."""

from tests.compiler.random_containers.kind import Kind

ACCOUNT = Kind(
    "account",
    "account_checksum($x)",
    leaves=("Account($int)", "Savings($int, bonus=$int)", "Account($int, history=$ints)"),
    makes=("same($account)", "($account if $bool else $account)", "Account($int).deposit($int)"),
    reads={
        "int": ("$x.balance", "$x.worth % 17", "$x.fee", "($x.partner.balance if $x.partner else -1)"),
        "bool": ("($x is $y)", "($x == $y)", "($x.partner is None)", "isinstance($x, Savings)"),
        "state": ("$x.state",),
        "ints": ("$x.history",),
        "account": ("($x.partner or $x)",),
    },
    changes=(
        "$x.deposit($int)",
        "$x.deposit($int).deposit($small)",
        "$x += $int",
        "$x.balance -= $small",
        "$x.worth = $int",
        "$x.state = $state",
        "$x.history = $ints",
        "$x.history += [$int]",
        "$x.history, $y.history = $y.history, $x.history",
        "$x.partner = $account",
        "$x.partner = $y if $bool else None",
        "$x.partner, $y.partner = $y, $x",
        "if $x.partner is not None: $x.partner.deposit($int)",
        "if isinstance($x, Savings): $x.bonus += 1",
        "($x if $bool else $y).balance = $int",
    ),
    risks=("$x.history.pop()", "$x.history.remove($int)"),
)
VECTOR = Kind(
    "vector",
    "mix($x.x, quarters($x.y))",
    leaves=("Vector($int, $float)", "Vector(y=$float, x=$int)"),
    makes=("($vector + $vector)", "($vector - $vector)", "($vector * $int)", "($small * $vector)"),
    reads={
        "int": ("$x.x",),
        "float": ("$x.y", "$x[$small]"),
        "bool": ("bool($x)", "($x != $vector)", "($x > $y)", "($x is $y)"),
        "vector": ("(-$x)", "($x or $y)"),
    },
    changes=("$x += $vector", "$x *= $small", "$x.x = $int", "$x.y += 0.25", "$x.x, $y.x = $y.x, $x.x"),
    is_ordered=True,
)
JOB = Kind(
    "job",
    "mix(mix($x.priority, quarters($x.cost)), fold($x.tags, int))",
    leaves=("Job($int)", "Job($int, $float)", "Job(priority=$int, tags=$ints)"),
    reads={
        "int": ("$x.priority",),
        "float": ("$x.cost",),
        "bool": ("($x == $job)", "($x <= $job)", "($x is not $y)"),
        "ints": ("$x.tags",),
    },
    changes=("$x.priority = $int", "$x.cost += 0.25", "$x.tags.append($int)", "$x.tags = $y.tags"),
    risks=("$x.tags[$small] = 1",),
    is_ordered=True,
)
CHAIN = Kind(
    "chain",
    "chain_checksum($x)",
    leaves=("Node($int)", "Node($int, Node($int, Node($int)))", "(Node($int) if $bool else None)"),
    makes=("Node($int, $chain)",),
    reads={
        "int": ("($x.value if $x else 0)",),
        "bool": ("($x is None)", "($x is $y)"),
        "chain": ("($x and $x.right)",),
    },
    changes=(
        "$x = Node($int, $x)",
        "$x = reversed_chain($x)",
        "if $x: $x = $x.right",
        "if $x is not None: $x.right = Node($int, $x.right)",
        "if $x and $x.right: $x.right = $x.right.right",
        "$t = $x\nwhile $t is not None:\n    $t.value += $small\n    $t = $t.right",
    ),
)
TREE = Kind(
    "tree",
    "fold(preorder($x), int)",
    leaves=("Node($int)", "full_tree($int % 4, $int)"),
    reads={"ints": ("preorder($x)",), "bool": ("($x is None or $x.left is None)",)},
    changes=(
        "$x = inserted($x, $int)",
        "for $t in $ints[:6]: $x = inserted($x, $t)",
        "if $x: $x.left, $x.right = $x.right, $x.left",
        "if $x: $x = $x.left if $bool else $x.right",
    ),
)
KINDS = (ACCOUNT, VECTOR, JOB, CHAIN, TREE)
