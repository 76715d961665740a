"""Sources of systems: the online database, and generated families."""
