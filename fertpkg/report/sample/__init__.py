"""The sample, and what changes how its numbers should be read."""
