"""Speed, memory and coverage, measured by `python -m benchmarks`."""
