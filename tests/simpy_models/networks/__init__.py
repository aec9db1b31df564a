"""Random networks of processes with many ties, whose whole traces must be those of real SimPy."""
