"""Estimates for a network that is unstable and yet carries its load from empty. Nothing here is proved."""
