"""Completion by homotopy continuation."""
