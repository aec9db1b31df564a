import pytest


@pytest.fixture(autouse=True)
def one_lane(monkeypatch):
    """Scalar code compiles soonest. The tests that compare targets set their own widths."""
    monkeypatch.setenv("GPUSIM_LANES", "1")
