"""The docs name every function that a model may call."""

import re
from pathlib import Path

import pytest

from gpusim.compiler.frontend import stand_ins

PAGES = {
    "python": ("models", "containers", "math"),
    "complexes": ("math",),
    "summaries": ("numpy",),
    "linear_algebra": ("numpy",),
    "python_draws": ("models",),
    "numpy_draws": ("models",),
    "numpy_numbers": ("numpy",),
    "numpy_arrays": ("numpy",),
    "scipy_special": ("scipy",),
    "scipy_stats": ("scipy",),
    "simulations": ("simpy",),
}


def test_every_table_has_a_page():
    assert set(PAGES) == {name for names in stand_ins.MODULES.values() for name in names}


@pytest.mark.parametrize("name", PAGES)
def test_a_tables_page_names_its_functions(name):
    docs = Path(__file__).parents[2] / "docs"
    text = "".join((docs / f"{page}.md").read_text(encoding="utf-8") for page in PAGES[name])
    named = set(re.findall(r"`([\w.]+)[`(]", text))
    named |= {path.removeprefix("math.") for path in named}
    listed = {path for table in stand_ins.tables_of(name) for path in table.functions}
    if name == "scipy_stats":
        # Its methods are held under SciPy's base classes, which users never name.
        listed = {path.rpartition(".")[2] for path in listed} - {"__call__"}
    # A special method is named by its class.
    assert not {path.partition(".__")[0] for path in listed} - named
