"""For folders that test bits and machinery, whose models are often constant or run only a few times."""

import pytest

DOUBTS = "had no hits|had one value|carry the variance|had a kurtosis"


def pytest_itemcollected(item):
    item.add_marker(pytest.mark.filterwarnings(f"ignore:.*({DOUBTS}):gpusim.AccuracyWarning"))
