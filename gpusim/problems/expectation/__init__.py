"""An expectation: its laws, as a domain to sample."""
