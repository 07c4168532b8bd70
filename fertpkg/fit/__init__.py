"""From estimates to the parameters of the models."""
