"""Saves a run in a file, and tells whether a file is of the same job."""
