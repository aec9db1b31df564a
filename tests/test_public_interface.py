"""The public names and signatures are those of `public_interface.txt`. See `docs/releasing.md`."""

import pytest

import gpusim as gs
from tools import pin_interface


@pytest.mark.slow
def test_the_interface_is_the_listed_one():
    assert pin_interface.listing() == pin_interface.FILE.read_text(encoding="utf-8").splitlines()


def test_dir_and_a_star_import_show_only_public_names():
    scope = {}
    exec("from gpusim import *", scope)
    assert set(dir(gs)) == scope.keys() - {"__builtins__"} and "runtime" not in dir(gs)


@pytest.mark.parametrize(("old", "status"), [("gs.f(a)\n", 0), ("gs.f(b)\n", 1)])
def test_the_listing_grows_freely_but_changes_only_when_told_to(tmp_path, monkeypatch, old, status):
    path = tmp_path / "listing.txt"
    path.write_text(old)
    monkeypatch.setattr(pin_interface, "FILE", path)
    monkeypatch.setattr(pin_interface, "listing", lambda: ["gs.f(a)", "gs.g()"])
    assert pin_interface.main([]) == status and (path.read_text() == old) == bool(status)
    assert pin_interface.main(["--change"]) == 0 and path.read_text() == "gs.f(a)\ngs.g()\n"


@pytest.mark.parametrize(
    ("old", "new", "is_kept"),
    [
        ("gs.f(a, b=0)", "gs.f(a, b=0, *, c=1)", True),
        ("gs.f(a, *, c=1)", "gs.f(a, *, b=2, c=1)", True),
        ("gs.f(a, *, c=1)", "gs.f(a, *, b, c=1)", False),
        ("gs.f(a, *, c=1)", "gs.f(a, *, b=2, c=2)", False),
        ("gs.f(a, b=0)", "gs.f(a, *, b=0, c=1)", False),
        ("gs.f(a)", "gs.g(a, *, c=1)", False),
    ],
)
def test_a_new_optional_keyword_is_no_change(old, new, is_kept):
    assert pin_interface.only_gains_keywords(old, new) == is_kept
