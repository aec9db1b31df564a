"""NumPy's functions of whole arrays. Their parameters have NumPy's names, and any other is refused."""
