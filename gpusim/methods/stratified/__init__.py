"""Pairs of points, spread evenly over small cells."""
