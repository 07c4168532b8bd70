"""The renewal model's fit, from which the classic models take their parameters."""
