"""The share of packets that arrives: by a formula where one holds, and otherwise by simulation."""
