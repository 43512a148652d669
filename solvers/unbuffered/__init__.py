"""Slotted ALOHA without buffers: the Markov chain of the number of backlogged nodes."""
