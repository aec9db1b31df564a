"""The classes, helpers and captured values that a random program may use.

Every float is a small multiple of a quarter, so that no order of adding can round it.
"""

from dataclasses import dataclass, field

STATES = ("idle", "busy", "broken", "asleep")
NEXT_STATE = {"idle": "busy", "busy": "broken", "broken": "asleep", "asleep": "idle"}
SHORT = [3, -1, 4, 1, 5]
LONG = [i * i % 23 - 5 for i in range(70)]
LONG_FLOATS = [i * 7 % 31 / 4 for i in range(65)]
SHORT_PAIRS = [(2, 0.5), (0, 1.25), (2, -3.0)]
LONG_PAIRS = [(i * 5 % 11, i % 9 / 4) for i in range(66)]
JAGGED = [[1, 2, 3], [4], [5, 6]]
PRICES = {0: 1.5, 2: 0.25, 5: 4.0, -1: 2.0}


class Account:
    fee = 1

    def __init__(self, balance, history=None):
        self.balance = balance
        self.history = [] if history is None else history
        self.state = "idle"
        self.partner = None

    @property
    def worth(self):
        return self.balance + len(self.history)

    @worth.setter
    def worth(self, value):
        self.balance = value - len(self.history)

    def deposit(self, amount):
        self.balance = (self.balance + amount - self.fee) % 50
        self.history.append(amount)
        return self

    def __iadd__(self, amount):
        return self.deposit(amount)


class Savings(Account):
    fee = 0

    def __init__(self, balance, bonus):
        super().__init__(balance, [bonus])
        self.bonus = bonus

    @property
    def worth(self):
        return super().worth + self.bonus

    @worth.setter
    def worth(self, value):
        self.bonus = value % 5

    def deposit(self, amount):
        self.state = NEXT_STATE[self.state]
        return super().deposit(amount + self.bonus % 3)


class Vector:
    def __init__(self, x, y):
        self.x, self.y = x % 7, y % 4.0

    def __add__(self, other):
        return Vector(self.x + other.x, self.y + other.y)

    def __neg__(self):
        return Vector(-self.x, -self.y)

    def __sub__(self, other):
        return self + -other

    def __mul__(self, factor):
        return Vector(self.x * factor, self.y * factor)

    def __rmul__(self, factor):
        return self * (factor + 1)

    def __eq__(self, other):
        return self.x == other.x

    def __lt__(self, other):
        return self.x < other.x

    def __le__(self, other):
        return not other < self

    def __bool__(self):
        return self.x > 2

    def __getitem__(self, index):
        return self.y * index


@dataclass(order=True)
class Job:
    priority: int
    cost: float = 0.5
    tags: list = field(default_factory=list, compare=False)

    def __post_init__(self):
        self.priority %= 4


@dataclass(eq=False)
class Node:
    """A link of a chain, by `right` alone, or a node of a search tree."""

    value: int
    right: "Node | None" = None
    left: "Node | None" = None


def same(value):
    return value


def extend_in_place(values, item):
    values += [item]


def extend_a_copy(values, item):
    values = values + [item]
    return values


def move_last(source, target):
    if source:
        target.append(source.pop())


def store(table, key, value):
    table[key] = value


def countdown(n):
    return [] if n <= 0 else [n] + countdown(n - 1)


def subsets(values):
    if not values:
        return [[]]
    rest = subsets(values[1:])
    return rest + [values[:1] + subset for subset in rest]


def quicksort(values):
    if len(values) < 2:
        return values
    pivot, *rest = values
    return quicksort([v for v in rest if v < pivot]) + [pivot] + quicksort([v for v in rest if v >= pivot])


def tally_calls(n, calls):
    calls[n] = calls.get(n, 0) + 1
    if n > 1:
        tally_calls(n - 2, calls)
        tally_calls(n - 1, calls)
    return calls


def reversed_chain(node):
    previous = None
    while node is not None:
        node.right, previous, node = previous, node, node.right
    return previous


def inserted(tree, value):
    if tree is None:
        return Node(value)
    if value < tree.value:
        tree.left = inserted(tree.left, value)
    else:
        tree.right = inserted(tree.right, value)
    return tree


def full_tree(depth, value):
    if depth == 0:
        return None
    return Node(value, full_tree(depth - 1, value + 1), full_tree(depth - 1, value - 1))


def preorder(tree):
    return [tree.value, *preorder(tree.left), *preorder(tree.right)] if tree else []


def mix(total, value):
    """The result stays below 2^31, and depends on the order of what is mixed in."""
    return (total * 48271 + value + 1) % 2147483647


def fold(values, checksum):
    total = len(values)
    for value in values:
        total = mix(total, checksum(value))
    return total


def fold_items(table, key_checksum, value_checksum):
    total = len(table)
    for key, value in table.items():
        total = mix(mix(total, key_checksum(key)), value_checksum(value))
    return total


def quarters(value):
    return int(4 * value)


def state_checksum(state):
    return STATES.index(state)


def pair_checksum(pair):
    # An int that had become a float could not be shifted.
    return mix(pair[0] << 1, quarters(pair[1]))


def account_checksum(account):
    total = mix(mix(account.worth, state_checksum(account.state)), fold(account.history, int))
    return total if account.partner is None else mix(total, account.partner.balance)


def chain_checksum(node):
    total = 0
    while node is not None:
        total, node = mix(total, node.value), node.right
    return total
