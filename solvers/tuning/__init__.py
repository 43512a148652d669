"""Choosing p for delay. These only propose: the headroom of each answer is scored again by the closed forms."""
