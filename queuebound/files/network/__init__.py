"""The parts of reading a network table. `files/network_table.py` puts them together."""
