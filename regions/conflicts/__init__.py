"""Bounds for any arrivals where pairs of rows harm each other unequally. docs/theory/conflicts.md has the proofs."""
