"""What decides that something is proved. It runs no solver, and imports nothing from what proposes proofs."""
