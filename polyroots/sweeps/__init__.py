"""One family of systems, solved for many parameter values."""
