"""Jobs that return tallies, whose items give only the bins that they touched."""
