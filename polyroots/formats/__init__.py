"""Text and SymPy objects in, reports out."""
