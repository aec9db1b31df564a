"""A program is used again while shapes stay the same, so a shape must settle which stand-in is called."""

import importlib

from gpusim.compiler.captures import shape_of
from gpusim.compiler.frontend import stand_ins


def test_functions_with_different_stand_ins_have_different_shapes():
    entries = {}
    names = sorted({name for names in stand_ins.MODULES.values() for name in names})
    for table in (table for name in names for table in stand_ins.tables_of(name)):
        for path in table.functions:
            target = importlib.import_module(table.module)
            for step in path.split("."):
                target = getattr(target, step, None)
            entry = stand_ins.find(target)
            assert entries.setdefault(shape_of(target, False), entry) == entry, path
