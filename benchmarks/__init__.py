"""Side-by-side timings. Each module's `run()` yields the rows of its table; `python -m benchmarks` prints them."""
