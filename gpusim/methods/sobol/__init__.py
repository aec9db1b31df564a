"""Scrambled Sobol points."""
