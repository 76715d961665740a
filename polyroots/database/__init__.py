"""Sources of systems: generated families."""
