"""The three classic models under each scenario, and Bidwell's experiments."""
