"""Python's own meaning for the operators, builtins and NumPy functions in a user's code."""
