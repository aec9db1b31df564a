"""`scipy.special` and `scipy.stats`, with SciPy's signatures and conventions."""
