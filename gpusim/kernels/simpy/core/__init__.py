"""The untyped part of a simulation, in routines.

A routine that makes a block may run the collector, which sees only its arguments and what they lead to. It
gives 0 if the heap is full. Routines cannot fault, so a negative result stands for an error.
"""
