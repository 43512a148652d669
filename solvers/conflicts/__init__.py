"""Choosing p, and estimates, for unequal powers and conflict graphs. docs/theory/conflicts.md has the methods."""
