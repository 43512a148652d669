"""What is computed from the regions: optimisation, proved brackets, Markov chains and simulation."""

PART_OF = "queuebound"
