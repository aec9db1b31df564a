"""How a job's evaluations are laid out: independently, in antithetic pairs, or on Sobol points."""
