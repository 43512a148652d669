"""Proved bounds on stationary tails and means, from Lyapunov functions."""
