"""Analyses and rewrites of the typed program, which no target has yet shaped."""
