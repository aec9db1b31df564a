import pytest

from tools.fit.__main__ import OUTPUT, module_source


@pytest.mark.slow
def test_the_committed_coefficients_are_what_the_fit_gives():
    assert OUTPUT.read_text() == module_source()
