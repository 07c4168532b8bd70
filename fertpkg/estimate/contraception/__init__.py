"""Contraception as measured: current use and need, and what the calendar shows."""
