"""A module for each result, whose `summary(result)` yields the conclusion, what it assumes, and what to try next."""
