"""Multilevel Monte Carlo (Giles, 2008): many cheap, coarse replications, corrected by a few fine ones."""
