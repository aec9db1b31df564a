"""Reads the bytecode of Python functions, and writes the typed program that they describe."""
