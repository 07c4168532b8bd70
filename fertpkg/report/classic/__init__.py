"""The three classic models on a survey."""
