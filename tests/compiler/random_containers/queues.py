"""The kinds that keep an order of their own: deques, heaps and lists that `bisect` keeps sorted."""

from tests.compiler.random_containers.kind import Kind, by_kind
from tests.compiler.random_containers.objects import ACCOUNT, JOB
from tests.compiler.random_containers.scalars import FLOAT, INT, PAIR

EVENT = Kind(
    "event",
    "mix(mix(quarters($x[0]), state_checksum($x[1])), $x[2])",
    leaves=("($float % 1.0, $state, $int)",),
)


def _traced(item, expression):
    return f"$t = {expression}\ntrace = mix(trace, {item.checksum_of('$t')})"


def _traced_if_any(item, expression):
    return "if $x:\n    " + _traced(item, expression).replace("\n", "\n    ")


def deque_of(item):
    one, many = f"${item.name}", f"${item.name}s"
    return Kind(
        f"{item.name}_deque",
        f"fold($x, {item.checksum_function})",
        leaves=(f"deque({many})", f"deque({many}, maxlen=3)", f"deque([{one}], $int % 5)"),
        reads=by_kind(
            (item.name, (f"($x[$index] if $x else {one})",)),
            (f"{item.name}s", ("list($x)",)),
            ("int", ("len($x)", f"$x.count({one})")),
            ("bool", ("(not $x)", f"({one} in $x)", "($x == $y)", "(len($x) == $x.maxlen)")),
            (f"{item.name}_deque", ("$x.copy()",)),
        ),
        changes=(
            f"$x.append({one})",
            f"$x.appendleft({one})",
            f"$x.extend({many}[:20])",
            f"$x.extendleft({many}[:20])",
            "$x.rotate($int)",
            "$x.reverse()",
            "if $bool: $x.clear()",
            _traced_if_any(item, "$x.popleft()"),
            _traced_if_any(item, "$x.pop()"),
            f"if $x: $x[$index] = {one}",
            "if $x: del $x[$index]",
            "if $x: $x.remove($x[$index])",
            "for _ in range(25):\n    if $x: $y.append($x.popleft())",
        ),
        risks=("$x.popleft()\n$x.pop()", "$y.append($x[$int])", f"$x.remove({one})"),
        loops={item.name: ("list($x)",)},
    )


def heap_of(item):
    """The checksum reads the list as it lies, so the sifting must be that of `heapq`."""
    one = f"${item.name}"
    return Kind(
        f"{item.name}_heap",
        f"fold($x, {item.checksum_function})",
        leaves=(f"[{one}]", f"sorted([{one} for _ in range($int % 9)])"),
        reads=by_kind((item.name, (f"($x[0] if $x else {one})",)), ("int", ("len($x)",))),
        changes=(
            f"heapq.heappush($x, {one})",
            f"for _ in range($int % 8): heapq.heappush($x, {one})",
            f"$x += [{one} for _ in range(5)]\nheapq.heapify($x)",
            _traced_if_any(item, "heapq.heappop($x)"),
            _traced_if_any(item, f"heapq.heapreplace($x, {one})"),
            _traced(item, f"heapq.heappushpop($x, {one})"),
            "for _ in range(min(3, len($x))): heapq.heappush($y, heapq.heappop($x))",
            f"trace = mix(trace, fold(heapq.nsmallest($small, $x), {item.checksum_function}))",
            f"trace = mix(trace, fold(heapq.nlargest($small, $x), {item.checksum_function}))",
        ),
        risks=("heapq.heappop($x)\nheapq.heappop($x)",),
    )


def sorted_list_of(item):
    one, many = f"${item.name}", f"${item.name}s"
    return Kind(
        f"sorted_{item.name}s",
        f"fold($x, {item.checksum_function})",
        leaves=(f"sorted({many})",),
        reads={
            "int": (
                f"bisect.bisect($x, {one})",
                f"bisect.bisect_left($x, {one})",
                f"bisect.bisect_right($x, {one}, len($x) // 2, len($x))",
            ),
            f"{item.name}s": (f"$x[bisect.bisect_left($x, {one}):]",),
        },
        changes=(
            f"bisect.insort($x, {one})",
            f"bisect.insort_left($x, {one})",
            f"$t = {one}\n$x.insert(bisect.bisect($x, $t), $t)",
            f"del $x[:bisect.bisect_left($x, {one})]",
        ),
        risks=(f"del $x[bisect.bisect($x, {one})]",),
    )


KINDS = (
    EVENT,
    *map(deque_of, (INT, PAIR, ACCOUNT)),
    *map(heap_of, (INT, EVENT, JOB)),
    *map(sorted_list_of, (INT, FLOAT, PAIR)),
)
