"""How long intervals are: life tables, their summaries, and closed intervals."""
