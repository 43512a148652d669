"""Proposes proofs for networks of any size. `solvers.checker` decides what they prove."""
