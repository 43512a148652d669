"""What is stable: the network model, polytopes and their unions, and each named bound."""

PART_OF = "queuebound"
