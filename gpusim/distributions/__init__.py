"""Frozen, validated descriptions of laws, for `rng.draw`."""
