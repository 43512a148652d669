"""Queues whose service rates depend on each other's lengths, after Popineau and Shneer."""
