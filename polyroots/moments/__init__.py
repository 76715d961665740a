"""The lift to the sphere, moment relaxations and atom extraction."""
