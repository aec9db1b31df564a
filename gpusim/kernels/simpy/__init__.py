"""SimPy 4's interface. Each of its objects is a handle: the address of a block, and a layout for its types.

`core/` moves the blocks about and knows no types, so it is compiled once. The modules beside it are compiled
at each use, and do only what needs a type, such as storing an event's value.
"""
