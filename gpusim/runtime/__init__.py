"""Runs a job: chooses the devices, cuts the work into chunks, and merges their results in order."""
