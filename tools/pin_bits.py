"""Rewrites `gpusim/known_answers.json` from this CPU's results: `python -m tools.pin_bits`.

It adds the cases that have no entry. It changes or drops an entry only with `--change`, because users' seeded
results would change too.
"""

import argparse
import json
import sys
from collections.abc import Sequence
from pathlib import Path

from gpusim.cli import cases
from gpusim.runtime import known_answers
from gpusim.runtime.backends import cpu
from gpusim.runtime.reduce import progress

Digests = dict[str, dict[str, str]]


def compute() -> Digests:
    digests = {known_answers.GROUP: known_answers.digests_on(cpu.Cpu(1))}
    names = [(group, name) for group, members in cases.GROUPS.items() for name in members]
    with progress.bar_over(names) as counted:
        for group, name in counted:
            digests.setdefault(group, {})[name] = cases.digest_of(group, name, "cpu")
    return digests


def flat(digests: Digests) -> dict[str, str]:
    return {f"{group}: {name}": digest for group, names in digests.items() for name, digest in names.items()}


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.pin_bits", description=__doc__)
    parser.add_argument("--change", action="store_true", help="also change and drop existing entries")
    options = parser.parse_args(arguments)
    old, digests = flat(known_answers.pinned()), compute()
    new = flat(digests)
    broken = [name for name in old if new.get(name) != old[name]]
    for name in broken:
        print("differs" if name in new else "has no case", name, sep="  ")
    if broken and not options.change:
        print(f"nothing was written: {len(broken)} pinned entries would change; see --help", file=sys.stderr)
        return 1
    Path(str(known_answers.FILE)).write_bytes(f"{json.dumps(digests, indent=1)}\n".encode())
    print(f"{len(new)} entries: {len(new.keys() - old.keys())} added, {len(broken)} changed or dropped")
    return 0


if __name__ == "__main__":
    sys.exit(main())
