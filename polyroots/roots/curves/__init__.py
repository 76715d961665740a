"""Real curves that lead from root to root."""
