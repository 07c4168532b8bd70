"""The forecast, its backtests, and its checks against later waves."""
