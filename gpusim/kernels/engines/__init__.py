"""Engines that step through a state, so that all kinds of draw share one sequence of outputs."""
