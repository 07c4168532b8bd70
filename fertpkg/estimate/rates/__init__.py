"""The rates of a DHS report, and signs of misreported dates."""
