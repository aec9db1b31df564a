import pytest

from tests.undoubted import pytest_itemcollected  # noqa: F401


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.checkpoint"
