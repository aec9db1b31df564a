"""Reduce jobs, which turn a run of items into moments, and replay those items later."""
