"""Adaptive quasi-deterministic traffic shaping, after Bergquist, Gelenbe and Sigman."""
