from tests.undoubted import pytest_itemcollected  # noqa: F401
