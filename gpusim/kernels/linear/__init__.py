"""Small dense linear algebra, for `numpy.linalg` in a model. Each matrix belongs to one item."""
