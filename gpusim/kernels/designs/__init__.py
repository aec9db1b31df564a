"""Sources whose items depend on each other by design, so that their errors cancel."""
