"""Slot-by-slot simulation of buffered ALOHA, and the statistics that turn a run into estimates."""
