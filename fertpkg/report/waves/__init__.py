"""Surveys side by side."""
