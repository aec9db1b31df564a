"""Random programs over containers, objects, aliases and indices, with CPython as their oracle."""
