"""Readings, which sum up the values of a replay on the device that makes them."""
