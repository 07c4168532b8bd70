"""The classic models on given parameters."""
