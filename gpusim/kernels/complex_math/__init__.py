"""Functions of a complex number. They take and give its two parts, so that each can be compiled once.

Branch cuts follow Kahan, "Branch cuts for complex elementary functions" (1987): the sign of a zero chooses
the side. Infinities and NaNs follow Annex G of C99.
"""
