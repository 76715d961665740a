"""Refinement of candidates and proofs about them."""
