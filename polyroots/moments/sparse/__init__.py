"""Relaxations with one moment block for each clique of interacting variables."""
