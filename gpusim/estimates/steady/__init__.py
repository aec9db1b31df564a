"""The long-run mean of an output that is a series in time."""
