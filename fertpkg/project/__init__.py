"""Projections under scenarios, Bidwell's experiments, and backtests."""
