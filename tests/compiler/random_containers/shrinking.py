"""Makes a failing program smaller."""


def _with_one_dropped(block):
    """Last statements first, because a variable can go only after all its uses."""
    for place, statement in reversed(list(enumerate(block))):
        before, after = block[:place], block[place + 1 :]
        yield before + after
        for part in ("otherwise", "body"):
            for smaller in _with_one_dropped(getattr(statement, part) or ()):
                yield (*before, statement._replace(**{part: smaller}), *after)


def _smaller_programs(program):
    for statements in _with_one_dropped(program.statements):
        smaller = program._replace(statements=statements)
        if not any(map(smaller.mentions, program.outputs.keys() - smaller.outputs.keys())):
            yield smaller


def shrunk(program, still_fails):
    """No single statement can be dropped from the result. Each try is a compile, so a pass never restarts."""
    needed, has_shrunk = 0, False
    while True:
        candidates = list(_smaller_programs(program))
        if needed >= len(candidates):
            if not has_shrunk:
                return program
            needed, has_shrunk = 0, False
        elif still_fails(candidates[needed]):
            program, has_shrunk = candidates[needed], True
        else:
            needed += 1
