"""Child survival, and how it goes with the interval before a birth."""
